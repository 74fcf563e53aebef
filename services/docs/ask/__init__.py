"""Answers from the library, in which every claim is checked against its source."""
