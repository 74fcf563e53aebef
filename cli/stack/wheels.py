"""Where the wheels that carry the embedded servers are installed."""

from importlib.util import find_spec
from pathlib import Path

from cli.stack.errors import StackError


def package_folder(package: str) -> Path:
    """Found without importing the package: only its binaries are wanted."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise StackError(f"the embedded servers need the {package} package, which is not installed")
    return Path(spec.origin).resolve().parent
