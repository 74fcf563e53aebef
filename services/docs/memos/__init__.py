"""Short notes with tags and tasks."""
