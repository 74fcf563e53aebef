"""Stores the vocabulary analysis of textbook sentences."""
