"""Questions, and the conversations that hold them."""
