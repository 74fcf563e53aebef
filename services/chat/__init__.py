"""Relays a maths tutor's answers over SSE, and keeps the conversation."""
