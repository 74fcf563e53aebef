"""Entitlements, reservations, plan changes and purchases."""
