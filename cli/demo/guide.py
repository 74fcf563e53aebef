"""Makes the tour's requests, shows each with its result, and notices a wrong one."""

import json
from typing import Any

import click
import httpx

_SHOWN = 240


class WrongResult(Exception):
    pass


class Guide:
    def __init__(self, http: httpx.Client) -> None:
        self.http = http

    def step(self, title: str) -> None:
        click.secho(f"  {title}", bold=True)

    def send(self, method: str, path: str, status: int = 200, **options: Any) -> httpx.Response:
        body = f" {json.dumps(options['json'], ensure_ascii=False)}" if "json" in options else ""
        click.secho(f"    > {_short(f'{method} {path}{body}')}", dim=True)
        answer = self.http.request(method, path, **options)
        textual = answer.headers.get("content-type", "").startswith(("text/", "application/json"))
        shown = answer.text if textual else f"({len(answer.content)} bytes)"
        click.echo(f"    < {answer.status_code} {_short(shown)}")
        self.expect("the status", answer.status_code, status)
        return answer

    def call(self, method: str, path: str, status: int = 200, **options: Any) -> Any:
        return self.send(method, path, status, **options).json()

    def expect(self, what: str, got: object, wanted: object) -> None:
        if got != wanted:
            raise WrongResult(f"{what} is {got!r}, not {wanted!r}")


def _short(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _SHOWN else f"{line[:_SHOWN]}…"
