from typing import Any

from pgqueuer import AsyncpgDriver, Queries


async def install_queue(connection: Any) -> None:
    """Create pgqueuer's tables, or bring them up to its version, in the caller's transaction."""
    queries = Queries(AsyncpgDriver(connection))
    if await queries.schema_is_installed():
        for statement in (await queries.plan_upgrade()).statements:
            await connection.execute(statement)
    else:
        await queries.install()
