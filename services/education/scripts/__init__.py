"""Scripts in their versions, with chapters and scenes."""
