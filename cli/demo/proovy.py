"""A scripted stand-in for Proovy-ai, in its real dialect. Its one answer says what it is."""

import asyncio
import json
import re
from collections.abc import AsyncIterator
from importlib.resources import files

import click
import uvicorn
from litestar import Litestar, get, post
from litestar.response import Stream

ANSWER = (files("cli.demo") / "answer.md").read_text("utf-8").strip()
STEPS = {"Intent": "질문을 읽고 있습니다.", "Solve": "풀이를 쓰고 있습니다."}


def _event(kind: str, content: object) -> str:
    return f"data: {json.dumps({'type': kind, 'content': content}, ensure_ascii=False)}\n\n"


async def _answer() -> AsyncIterator[str]:
    for node, status in STEPS.items():
        custom_data = {"node": node, "status": status}
        yield _event("message", {"type": "custom", "content": "", "custom_data": custom_data})
        await asyncio.sleep(0.3)
    for word in re.findall(r"\s*\S+", ANSWER):
        yield _event("token", word)
        await asyncio.sleep(0.03)
    yield _event("message", {"type": "ai", "content": ANSWER})
    yield "data: [DONE]\n\n"


@post("/stream", status_code=200)
async def stream() -> Stream:
    return Stream(_answer(), media_type="text/event-stream")


@post("/invoke", status_code=200)
async def invoke() -> dict[str, str]:
    return {"type": "ai", "content": ANSWER}


@get("/health")
async def health() -> dict[str, str]:
    return {"status": "ok"}


@click.command()
@click.option("--host", default="127.0.0.1")
@click.option("--port", default=8081)
def main(host: str, port: int) -> None:
    app = Litestar([stream, invoke, health], openapi_config=None)
    uvicorn.run(app, host=host, port=port, log_level="warning", ws="none")


if __name__ == "__main__":
    main()
