"""A test marked `alone` has the machine to itself, while pytest's other processes wait."""

import fcntl
import os
from pathlib import Path

import pytest


def pytest_configure(config):
    config.addinivalue_line("markers", "alone: no other test runs meanwhile")


# Outermost, so that waiting does not count toward a test's time-out.
@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_protocol(item):
    if not hasattr(item.config, "workerinput"):
        return (yield)
    folder = Path(item.config.option.basetemp).parent
    with (folder / "running.lock").open("a") as running:
        # Without this turnstile, the others' overlapping tests would never leave a gap.
        with (folder / "waiting.lock").open("a") as waiting:
            fcntl.flock(waiting, fcntl.LOCK_EX)
            alone = item.get_closest_marker("alone")
            fcntl.flock(running, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        if alone:
            os.sync()  # what they wrote would stall its commits
        return (yield)
