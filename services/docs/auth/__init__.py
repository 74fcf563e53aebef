"""Users, logins and their tokens."""
