"""Reading conversations back, closing them, and forgetting closed ones."""
