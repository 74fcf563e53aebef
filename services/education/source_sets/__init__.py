"""A source set: the documents of one video, and how far the worker has come with them."""
