"""`quintet serve --reload`: runs the service as a child, and replaces it when its source changes.

This process imports none of the service's code, so no edit to that code can end it.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path
from threading import Event

import click
import watchfiles

ROOT = Path(__file__).resolve().parent.parent

# An open stream would otherwise hold an edit back for the whole drain.
_RELOAD_GRACE_SECONDS = 3
_LOOK_MILLISECONDS = 200


def watched(service: str) -> list[Path]:
    return [ROOT / "services" / service, ROOT / "shared", ROOT / "cli"]


def serve(service: str, environ: Mapping[str, str]) -> None:
    """Until SIGTERM or SIGINT, after which the service drains as it does without reloading."""
    stop = Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: stop.set())
    looks = watchfiles.watch(
        *watched(service), stop_event=stop, rust_timeout=_LOOK_MILLISECONDS, yield_on_timeout=True
    )
    # The watch begins at the first look. Starting after it, the service can miss no edit.
    if next(looks, None) is None:
        return
    child = _start(service, environ)
    try:
        for changes in looks:
            if paths := sorted({Path(path) for _, path in changes}):
                more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
                _say(f"{os.path.relpath(paths[0], ROOT)}{more} changed: restarting {service}")
                _end(child, _RELOAD_GRACE_SECONDS)
                _forget_bytecode(paths)
                child = _start(service, environ)
            elif child.returncode is None and child.poll() is not None:
                _say(f"{service} ended with status {child.returncode}: waiting for an edit")
    finally:
        _end(child, None)


def _start(service: str, environ: Mapping[str, str]) -> subprocess.Popen[bytes]:
    # The child must import the source that is watched, whatever else is installed.
    path = os.pathsep.join(filter(None, [str(ROOT), environ.get("PYTHONPATH")]))
    command = [sys.executable, "-P", "-m", "cli", "serve", service]
    return subprocess.Popen(command, env={**environ, "PYTHONPATH": path})


def _end(child: subprocess.Popen[bytes], patience: float | None) -> None:
    child.terminate()
    try:
        child.wait(patience)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


def _forget_bytecode(paths: Iterable[Path]) -> None:
    """Python trusts a .pyc while its source has the same size and the same second of change."""
    for path in paths:
        if path.suffix == ".py":
            with suppress(OSError):
                Path(cache_from_source(str(path))).unlink()


def _say(message: str) -> None:
    click.echo(message, err=True)
