"""A program that uses one service before an upgrade and after it, with the same credentials."""

from hashlib import sha256

import httpx

from cli.catalogue import SERVICES
from cli.demo.clients import credentials
from tests.support.sql import rows_from

SIGNED_URLS = ("downloadUrl", "signed_url", "pdf_url")


class Caller:
    """A subclass stores things in `fill`, and returns all of them from `read`, which changes none.

    Its `go_on` runs after the upgrade: it repeats old requests, and makes new ones.
    """

    service: str

    def __init__(self, up, outside):
        self.up, self.outside = up, outside
        self.http = httpx.Client(
            base_url=up.env[SERVICES[self.service].variable("URL")],
            headers=credentials(up.env, self.service),
            limits=httpx.Limits(max_keepalive_connections=0),
            timeout=120,
            trust_env=False,
        )

    def send(self, method, path, body=None, **options):
        answer = self.http.request(method, path, json=body, **options)
        assert answer.is_success, f"{self.service}: {method} {path}: {answer.text}"
        return answer

    def get(self, path, **options):
        return self.send("GET", path, **options).json()

    def post(self, path, body=None, **options):
        return self.send("POST", path, body, **options).json()

    def download(self, url):
        answer = self.send("GET", url)
        labels = {
            name: answer.headers.get(name) for name in ("content-type", "content-disposition")
        }
        return labels | {"size": len(answer.content), "sha256": sha256(answer.content).hexdigest()}

    def steady(self, value, *passing):
        """With each signed URL as what it serves, and without the fields named in `passing`."""
        if isinstance(value, list):
            return [self.steady(item, *passing) for item in value]
        if not isinstance(value, dict):
            return value
        return {
            name: self.download(item) if name in SIGNED_URLS else self.steady(item, *passing)
            for name, item in value.items()
            if name not in passing
        }

    def sql(self, statement):
        return rows_from(self.up.env[SERVICES[self.service].variable("DATABASE_URL")], statement)
