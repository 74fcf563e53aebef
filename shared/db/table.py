from typing import Any

import piccolo.table
from piccolo.engine.postgres import PostgresEngine


class _Dialect(PostgresEngine):
    """Tells Piccolo to write PostgreSQL, and never connects."""

    async def check_version(self) -> None:
        pass


_DIALECT = _Dialect(config={})


class Table(piccolo.table.Table):
    """A Piccolo table whose queries are handed to a `Session`, not awaited.

    Piccolo binds a table to one engine per process. Passing the query instead leaves it to the
    caller which pool and transaction it runs in, and gives it the same spans and errors as SQL.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(db=_DIALECT, **options)


# Piccolo gave the base a serial key, which a table with a key of its own must not inherit.
del Table.id  # type: ignore[attr-defined]
