"""Saju reports: calculated once, signed, stored, and served from the nearest copy."""
