"""The births that a user keeps, up to the limit of the plan."""
