"""Answers to questions about a profile: guarded, drafted, polished and paid for once."""
