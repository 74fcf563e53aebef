"""Uploading, browsing, editing, downloading and deleting documents."""
