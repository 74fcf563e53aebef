"""A news site on loopback, and a user who follows it."""

import hashlib
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from html import escape
from uuid import uuid4

from tests.services.docs.commands import quintet_docs


def item(title, text="", *, link=None, guid=None, age=timedelta(hours=1), date=None):
    """A field given as "" is left out."""
    fields = {
        "title": title,
        "description": text,
        "link": f"https://news.example/{title.encode().hex()}" if link is None else link,
        "guid": guid,
        "pubDate": format_datetime(datetime.now(UTC) - age) if date is None else date,
    }
    tags = "".join(f"<{name}>{escape(text)}</{name}>" for name, text in fields.items() if text)
    return f"<item>{tags}</item>"


def rss(*items, label="utf-8"):
    declaration = f'<?xml version="1.0" encoding="{label}"?>' if label else ""
    return f'{declaration}<rss version="2.0"><channel>{"".join(items)}</channel></rss>'


class Publisher:
    url = ""

    def __init__(self):
        self.pages, self.statuses = {}, {}

    def serve(self, body, *, at=None, status=200, headers=None):
        """`body` is text, bytes, or a coroutine function that gives bytes. Returns the address."""
        address = at or f"{self.url}/{uuid4().hex}"
        self.pages[address] = (body.encode() if isinstance(body, str) else body, status, headers)
        self.statuses.setdefault(address, [])
        return address

    async def __call__(self, scope, receive, send):
        address = self.url + scope["path"]
        body, status, headers = self.pages[address]
        body = await body() if callable(body) else body
        headers = headers or {"etag": f'"{hashlib.sha256(body).hexdigest()}"'}
        asked = {name.decode(): value.decode() for name, value in scope["headers"]}
        for condition, name in (("if-none-match", "etag"), ("if-modified-since", "last-modified")):
            if name in headers and asked.get(condition) == headers[name]:
                body, status = b"", 304
        self.statuses[address].append(status)
        raw = [(name.encode(), value.encode()) for name, value in headers.items()]
        await send({"type": "http.response.start", "status": status, "headers": raw})
        await send({"type": "http.response.body", "body": body})


class Reader:
    def __init__(self, user, publisher):
        self.user, self.publisher = user, publisher

    async def command(self, *arguments, env=None, exit_code=0):
        env = self.user.docs.env | (env or {})
        result = await quintet_docs(env, *arguments, "--user", self.user.name)
        assert result.exit_code == exit_code, result.output
        return result.output

    async def follow(self, body, country="KR", **options):
        address = self.publisher.serve(body, **options)
        await self.command("add-feed", address, "--country", country)
        return address

    async def digest(self, *arguments, env=None):
        await self.command("digest", *arguments, env=env)
        return (await self.user.get("/digest")).json()

    async def articles(self):
        return (await self.user.get("/documents", source="news", page_size=500)).json()["items"]

    async def titles(self):
        return sorted(article["title"] for article in await self.articles())
