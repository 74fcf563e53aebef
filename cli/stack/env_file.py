"""`NAME=value` lines that a shell can source. A value is quoted only if it has to be."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path

from cli.stack.errors import StackError
from cli.stack.files import write_atomically


def write(path: Path, values: Mapping[str, str]) -> None:
    lines = (f"{name}={shlex.quote(value)}\n" for name, value in values.items())
    write_atomically(path, "".join(lines))


def read(path: Path) -> dict[str, str]:
    """Empty if there is no such file."""
    try:
        words = shlex.split(os.fsdecode(path.read_bytes()), comments=True)
        return dict(word.split("=", 1) for word in words)
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise StackError(f"{path} is damaged: it should hold only NAME=value lines") from error
