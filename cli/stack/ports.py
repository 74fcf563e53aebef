"""Loopback ports."""

import socket

from cli.stack.errors import StackError

LOOPBACK = "127.0.0.1"


def require_free(port: int, wanted_by: str, host: str = LOOPBACK) -> None:
    """Refuse a taken port up front, or whoever holds it could pass for our own server."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0].lower()
        raise StackError(f"{wanted_by} cannot listen on {host} port {port}: {cause}") from error


def free_port(preferred: int) -> int:
    """The preferred port if it is free, and otherwise one that the system picks."""
    try:
        listener = socket.create_server((LOOPBACK, preferred))
    except OSError:
        listener = socket.create_server((LOOPBACK, 0))
    with listener:
        return int(listener.getsockname()[1])
