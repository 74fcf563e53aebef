"""Files that students upload and attach to their questions."""
