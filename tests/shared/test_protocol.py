"""Holding a response's head back for its body never keeps it from the client."""

import asyncio

import pytest
import uvicorn

from shared.web.protocol import Protocol
from tests.support.servers import free_port
from tests.support.services import serving

BODY = b"HTTP/1.1 is also how this body begins"


@pytest.fixture
async def connection():
    """A reader, a writer, and an event that lets the body of `/late` go."""
    go_on = asyncio.Event()

    async def app(scope, receive, send):
        length = (b"content-length", b"%d" % (2 * len(BODY)))
        await send({"type": "http.response.start", "status": 200, "headers": [length]})
        if scope["path"] == "/late":
            await go_on.wait()
        await send({"type": "http.response.body", "body": BODY, "more_body": True})
        await send({"type": "http.response.body", "body": BODY})

    port = free_port()
    config = uvicorn.Config(app, port=port, http=Protocol, lifespan="off", log_config=None)
    async with serving(uvicorn.Server(config)):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        yield reader, writer, go_on
        writer.close()


async def test_a_head_goes_out_while_its_body_is_awaited(connection):
    reader, writer, go_on = connection
    writer.write(b"GET /late HTTP/1.1\r\nHost: a\r\n\r\n")

    assert (await reader.readuntil(b"\r\n\r\n")).startswith(b"HTTP/1.1 200")
    go_on.set()
    assert await reader.readexactly(2 * len(BODY)) == 2 * BODY


async def test_pipelined_answers_keep_their_order_up_to_the_close(connection):
    reader, writer, _ = connection
    writer.write(b"HEAD / HTTP/1.1\r\nHost: a\r\n\r\nGET / HTTP/1.1\r\nHost: a\r\n\r\n")
    writer.write(b"HEAD / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")

    answers = (await reader.read()).split(b"HTTP/1.1 200 OK")[1:]

    assert [answer.partition(b"\r\n\r\n")[2] for answer in answers] == [b"", 2 * BODY, b""]


async def test_what_is_not_http_is_told_so_before_the_close(connection):
    reader, writer, _ = connection
    writer.write(b"hello\r\n\r\n")

    assert (await reader.read()).startswith(b"HTTP/1.1 400")
