"""Finding documents and memos by their words and by their meaning."""
