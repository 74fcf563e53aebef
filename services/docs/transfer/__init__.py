"""Importing a folder, and exporting a library."""
