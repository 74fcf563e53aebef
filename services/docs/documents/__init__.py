"""Uploading, listing, reading and downloading documents."""
