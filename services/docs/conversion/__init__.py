"""Turns an original into Markdown, in a child process with limits on time and memory."""

from pathlib import Path

from services.docs.conversion.results import Conversion, Limits
from services.docs.conversion.sniffing import HEAD_BYTES, sniff

__all__ = ["HEAD_BYTES", "Conversion", "Limits", "convert_in_child", "sniff"]


async def convert_in_child(path: Path, filename: str, limits: Limits) -> Conversion:
    """A bad file is a result with its reason. `OSError` means that this machine is at fault."""
    # Every child imports this package, and asyncio would double the time it takes to start.
    from services.docs.conversion.parent import run_child

    return await run_child(path, filename, limits)
