"""RSS and Atom feeds, whose articles become documents."""
