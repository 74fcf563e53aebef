"""What the worker posts to `/complete`, and the record of it."""
