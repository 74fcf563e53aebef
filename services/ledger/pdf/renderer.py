"""Each PDF is set by a process of its own, which takes its CPU time and memory away with it."""

import asyncio
import os
import sys
from asyncio.subprocess import PIPE
from contextlib import suppress
from importlib.util import find_spec

import msgspec

from services.ledger.pdf.sheet import Sheet
from shared.telemetry.logs import log
from shared.telemetry.tracing import span

SECONDS = 60
AT_ONCE = 2  # jobs, and so child processes, on a replica

_EXTRA = ("reportlab", "fontTools", "justmytype_intl_cjk")
# With -P, a module in the working directory cannot stand in for one of ours.
_COMMAND = (sys.executable, "-P", "-m", "services.ledger.pdf.typeset")


class RenderFailed(Exception):
    pass


def is_installed() -> bool:
    return all(map(find_spec, _EXTRA))


async def render(sheet: Sheet) -> bytes:
    with span("render pdf"):
        child = await asyncio.create_subprocess_exec(
            *_COMMAND,
            str(SECONDS),
            stdin=PIPE,
            stdout=PIPE,
            stderr=PIPE,
            # It has no use for the service's secrets.
            env={k: v for k, v in os.environ.items() if k.startswith(("PYTHON", "LD_"))},
        )
        try:
            async with asyncio.timeout(SECONDS):
                pdf, complaint = await child.communicate(msgspec.json.encode(sheet))
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()
        if child.returncode != 0:
            cause = complaint.decode(errors="replace")[-500:]
            log.warning("a PDF was not rendered", status=child.returncode, cause=cause)
            raise RenderFailed
        return pdf
