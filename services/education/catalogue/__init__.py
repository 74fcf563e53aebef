"""Educations, their videos, and the documents that scripts are made from."""
