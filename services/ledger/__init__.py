"""Keeps each user's plan, quotas and tokens, and a journal of every change to them."""
