"""What the tour does in each service."""
