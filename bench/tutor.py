"""Proovy-ai's real dialect from a bare socket. The question says how to answer.

"250 0.02 1" is 250 tokens, 0.02 seconds apart, once 1 stream is open. Each token is its own
write, as a model's are, so that no relay gains by reading many at once.
"""

import asyncio
import json
import re
from contextlib import suppress

import click
import uvloop

TOKEN = "적분 "
_HEAD = b"HTTP/1.1 200 OK\r\ncontent-type: text/event-stream\r\ntransfer-encoding: chunked\r\n\r\n"

_gates: dict[int, asyncio.Barrier] = {}


def _chunk(data: str) -> bytes:
    event = f"data: {data}\n\n".encode()
    return b"%x\r\n%s\r\n" % (len(event), event)


async def _serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    token = _chunk(json.dumps({"type": "token", "content": TOKEN}, ensure_ascii=False))
    with suppress(asyncio.IncompleteReadError, ConnectionError):
        while length := re.search(
            rb"(?i)content-length: (\d+)", await reader.readuntil(b"\r\n\r\n")
        ):
            count, gap, together = json.loads(await reader.readexactly(int(length[1])))[
                "message"
            ].split()
            writer.write(_HEAD + token)
            await _gates.setdefault(int(together), asyncio.Barrier(int(together))).wait()
            for _ in range(int(count) - 1):
                await asyncio.sleep(float(gap))
                writer.write(token)
            writer.write(_chunk("[DONE]") + b"0\r\n\r\n")
        writer.write(b"HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n")
    writer.close()


async def _listen(port: int) -> None:
    await (await asyncio.start_server(_serve, "127.0.0.1", port, backlog=4096)).serve_forever()


@click.command()
@click.option("--port", type=int)
def main(port: int) -> None:
    uvloop.run(_listen(port))


if __name__ == "__main__":
    main()
