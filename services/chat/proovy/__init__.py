"""Proovy-ai, the tutor: its documented server and its real one differ, and we serve both."""
