"""Reading the journal: a user's history, and the audit of every account."""
