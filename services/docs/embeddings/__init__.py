"""A vector for every chunk, from a local model or a server."""
