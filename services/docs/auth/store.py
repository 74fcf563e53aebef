from collections.abc import Callable
from datetime import datetime
from typing import Any
from uuid import UUID

from asyncpg import Record, UndefinedTableError
from msgspec import Struct
from piccolo.query import Select

from services.docs.auth.rotation import Login
from services.docs.auth.schemas import UserResponse
from services.docs.auth.tables import Logins, Users
from services.docs.instants import as_answer
from shared.db import Database
from shared.db.database import as_struct
from shared.errors import Unavailable


class Account(Struct):
    id: int
    password_hash: str
    is_active: bool


class AccountStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def account(self, username: str) -> Account | None:
        row = await self._user(Users.select().where(Users.username == username))
        return None if row is None else as_struct(row, Account)

    async def active_user(self, user_id: int) -> UserResponse | None:
        row = await self._user(Users.select().where(Users.id == user_id, Users.is_active.eq(True)))
        return None if row is None else as_answer(row, UserResponse)

    async def _user(self, query: Select[Any]) -> Record | None:
        """Requests look up their user first, so this is where a missing schema shows."""
        try:
            rows = await self._db.fetch(query)
        except UndefinedTableError:
            raise Unavailable("the database is not migrated: run 'quintet migrate docs'") from None
        return rows[0] if rows else None

    async def add_user(self, username: str, password_hash: str, now: datetime) -> None:
        """A user who already has the name is left as they are."""
        await self._db.execute(
            """
            insert into users (username, password_hash, created_at) values ($1, $2, $3)
            on conflict (username) do nothing
            """,
            username,
            password_hash,
            now,
        )

    async def begin_login(self, login: Login, source: bytes, now: datetime) -> None:
        await self._db.execute(
            """
            with begun as (
                insert into logins (id, user_id, expires_at) values ($1, $2, $3)
            ), lapsed as (
                delete from logins where user_id = $2 and expires_at <= $5
            ), forgiven as (
                delete from login_failures where source = $4
            )
            update users set last_login_at = $5 where id = $2
            """,
            login.id,
            login.user_id,
            login.expires_at,
            source,
            now,
        )

    async def renew_login(
        self, login_id: UUID, renew: Callable[[Login], Login | None]
    ) -> Login | None:
        """Replace a login, under its lock, with what `renew` makes of it. None ends it."""
        async with self._db.transaction() as session:
            current = await session.one(
                Login,
                """
                select logins.* from logins join users on users.id = logins.user_id
                where logins.id = $1 and users.is_active
                for update of logins
                """,
                login_id,
            )
            login = None if current is None else renew(current)
            if login is None:
                await session.execute(Logins.delete().where(Logins.id == login_id))
            else:
                await session.execute(
                    """
                    update logins set generation = $2, rotations = $3, expires_at = $4
                    where id = $1
                    """,
                    login_id,
                    login.generation,
                    login.rotations,
                    login.expires_at,
                )
        return login

    async def end_login(self, login_id: UUID) -> None:
        await self._db.execute(Logins.delete().where(Logins.id == login_id))

    async def locked_until(self, source: bytes, failures: int, now: datetime) -> datetime | None:
        until: datetime | None = await self._db.value(
            """
            select expires_at from login_failures
            where source = $1 and failures >= $2 and expires_at > $3
            """,
            source,
            failures,
            now,
        )
        return until

    async def count_failure(self, source: bytes, now: datetime, expires_at: datetime) -> None:
        await self._db.execute("delete from login_failures where expires_at <= $1", now)
        await self._db.execute(
            """
            insert into login_failures as old (source, failures, expires_at) values ($1, 1, $2)
            on conflict (source) do update set failures = old.failures + 1, expires_at = $2
            """,
            source,
            expires_at,
        )
