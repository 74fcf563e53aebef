"""A short run of `make faults`, with each kind of fault once, and the checker by itself."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from bench.faults.checker import Write, compare
from bench.faults.injection import FAULTS
from cli.catalogue import SERVICES

OPERATIONS = 1000

# The run starts 25 processes, and must have time to say what it is stuck on.
pytestmark = [pytest.mark.alone, pytest.mark.timeout(400)]


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    logs = tmp_path_factory.mktemp("faults")
    options = f"--seed 1 --operations {OPERATIONS} --faults {len(FAULTS)}".split()
    with subprocess.Popen(
        [sys.executable, "-m", "bench.faults", *options, "--logs", logs],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as run:
        try:
            printed, _ = run.communicate()
        finally:
            run.terminate()
    assert run.returncode == 0, f"{printed}\nThe logs are in {logs}"
    return printed


def rows(output, label):
    return [row.split() for row in re.findall(rf"(?m)^{label} +(.*)$", output)]


def test_no_fault_loses_or_doubles_an_acknowledged_write(output):
    for fault in FAULTS:
        assert len(rows(output, rf" *\d+ {fault.name}")) == 1
    for service in SERVICES:
        acknowledged, failed, *findings = rows(output, service)[0]
        assert "0" not in (acknowledged, failed)
        assert findings == ["0"] * 4
    assert int(rows(output, "all")[0][0].replace(",", "")) >= OPERATIONS


def test_a_rolling_restart_with_requests_in_flight_fails_none(output):
    [(replicas, in_flight, failed)] = re.findall(
        r"rolling restart +(\d+) replicas, (\d+) in flight +(\d+)", output
    )
    assert (replicas, failed) == ("10", "0")
    assert int(in_flight) >= 20


@pytest.mark.parametrize("service", SERVICES)
def test_a_planted_loss_and_a_planted_double_are_caught(output, service):
    assert rows(output, service)[1] == ["caught", "caught"]


@pytest.mark.parametrize(
    ("acknowledged", "stored", "kinds"),
    [
        (True, "ab", []),
        (True, "", ["lost"]),
        (True, "a", ["lost"]),
        (True, "abb", ["doubled"]),
        (True, "ax", ["lost", "foreign"]),
        (False, "ab", []),
        (False, "", []),
        (False, "a", ["partial"]),
        (False, "abab", ["doubled"]),
        (False, "abx", ["foreign"]),
    ],
)
def test_a_write_is_stored_whole_and_once_or_if_unacknowledged_not_at_all(
    acknowledged, stored, kinds
):
    findings = compare({"key": Write("ab", acknowledged)}, [("key", part) for part in stored])
    assert [finding.kind for finding in findings] == kinds


def test_what_nobody_sent_is_foreign():
    assert compare({}, [("key", "a")]) == [("foreign", "key", "a")]
