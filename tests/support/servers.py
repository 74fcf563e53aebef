import asyncio
import itertools
import random
import socket

from shared.db.migrations import migrate

_serial = itertools.count(1)


def free_port():
    """Below the ephemeral range, so no outgoing connection takes it before we listen."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port


class Servers:
    def __init__(self, postgres, valkey):
        self.postgres = postgres
        self.valkey = valkey

    async def empty_database(self, service):
        name = f"{service}_{next(_serial)}"
        return await asyncio.to_thread(
            self.postgres.create_database, name, "password-in-tests", vector=service == "docs"
        )

    async def environment(self, service, **variables):
        """Settings for one service, with a freshly migrated database of its own."""
        url = await self.empty_database(service)
        await migrate(service, url)
        return {f"{service.upper()}_DATABASE_URL": url, "REDIS_URL": self.valkey.url, **variables}
