from contextlib import AsyncExitStack

import pytest

from tests.services.docs.page.visitor import DESKTOP, Visitor
from tests.support.browser import browser, discard

__all__ = ["browser"]


@pytest.fixture
async def visit(browser, docs):
    """Opens the page in a new profile, which must never ask another host or throw."""
    visitors = []
    async with AsyncExitStack() as stack:

        async def open_page(screen=DESKTOP, locale="en-US"):
            context = await browser.new_context(locale=locale, **screen)
            stack.push_async_callback(discard, context)
            visitors.append(visitor := Visitor(context, docs.url))
            await visitor.arrive()
            return visitor

        yield open_page
    assert [trouble for each in visitors for trouble in each.strayed + each.thrown] == []


@pytest.fixture
async def visitor(visit, user):
    visitor = await visit()
    await visitor.sign_in(user)
    return visitor


@pytest.fixture
def page(visitor):
    return visitor.page
