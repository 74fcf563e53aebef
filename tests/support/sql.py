import asyncio
from concurrent.futures import ThreadPoolExecutor

import asyncpg


def rows_from(url, statement):
    """One query, for a test that is not async."""

    async def fetch():
        connection = await asyncpg.connect(url)
        try:
            return [dict(row) for row in await connection.fetch(statement)]
        finally:
            await connection.close()

    # In a thread, or `asyncio.run` would unset the loop that the async tests share.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, fetch()).result()
