class StackError(Exception):
    """The local stack cannot go on. The message is for the user, and needs no traceback."""
