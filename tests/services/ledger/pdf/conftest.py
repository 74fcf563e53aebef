import asyncio

import msgspec
import pytest

from services.ledger.pdf import renderer
from tests.services.ledger.pdf.orders import Customer
from tests.services.ledger.users import audit
from tests.support.waiting import eventually


@pytest.fixture
async def user(ledger):
    user = Customer(ledger)
    yield user
    await user.audit()
    assert await audit(ledger) == {"ok": True, "mismatches": []}


class Press:
    """Holds jobs at the moment of rendering, and then gives their sheets in place of PDFs."""

    def __init__(self):
        self.sheets = []
        self.open = asyncio.Event()

    async def render(self, sheet):
        self.sheets.append(sheet)
        await self.open.wait()
        return msgspec.json.encode(sheet)

    async def holds(self, count=1):
        await eventually(lambda: len(self.sheets) >= count)


@pytest.fixture
async def press(user, monkeypatch):
    press = Press()
    monkeypatch.setattr(renderer, "render", press.render)
    yield press
    press.open.set()
    await user.queue_drains()
