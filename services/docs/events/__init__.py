"""Memos that were given a place in the calendar."""
