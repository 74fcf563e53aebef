"""An answer is produced by a task of its own. Clients only read it."""
