import asyncio
from contextlib import suppress

import pytest
from playwright.async_api import async_playwright, expect

from tests.support.programs import program
from tests.support.waiting import PATIENCE_SECONDS

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
PATIENCE_MS = PATIENCE_SECONDS * 1000

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
async def browser():
    chromium = program("chromium")
    async with async_playwright() as playwright:
        launched = await playwright.chromium.launch(executable_path=chromium, args=QUIET)
        launched.on("context", lambda context: context.set_default_timeout(PATIENCE_MS))
        yield launched
        await launched.close()


async def discard(context):
    """Playwright's close has no time limit, and can hang. What is left ends with the browser."""
    with suppress(TimeoutError):
        await asyncio.wait_for(context.close(), 30)
