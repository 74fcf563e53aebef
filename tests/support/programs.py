"""The system programs that tests run, and hiding the installed servers from them."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from cli.stack import builds


def program(name):
    """The one installed beside this Python, or else on PATH. Skips the test if there is none."""
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which(name, path=places) or pytest.skip(f"{name} is not installed")


def path_without_servers():
    def has_server(folder):
        return any(Path(folder, name).exists() for name in ("pg_config", "valkey-server"))

    return os.pathsep.join(folder for folder in os.get_exec_path() if not has_server(folder))


def only_wheels(monkeypatch):
    monkeypatch.setenv("PATH", path_without_servers())
    monkeypatch.setattr(builds, "DEBIAN_POSTGRES", Path(os.devnull))
