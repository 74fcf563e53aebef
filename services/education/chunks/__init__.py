"""The passages that the worker cuts each document into, and those it could not embed."""
