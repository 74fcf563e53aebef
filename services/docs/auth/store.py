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


class NotMigrated(Unavailable):
    def __init__(self) -> None:
        super().__init__("the database is not migrated: run 'quintet migrate docs'")


class Account(Struct):
    id: int
    password_hash: str
    is_active: bool
    epoch: int
    totp_secret: str | None
    totp_enabled: bool


class AccountStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def account(self, username: str) -> Account | None:
        row = await self._user(Users.select().where(Users.username == username))
        return None if row is None else as_struct(row, Account)

    async def active_user(self, user_id: int, epoch: int) -> UserResponse | None:
        row = await self._user(
            Users.select().where(
                Users.id == user_id, Users.epoch == epoch, Users.is_active.eq(True)
            )
        )
        return None if row is None else as_answer(row, UserResponse)

    async def _user(self, query: Select[Any]) -> Record | None:
        """Requests look up their user first, so this is where a missing schema shows."""
        try:
            rows = await self._db.fetch(query)
        except UndefinedTableError:
            raise NotMigrated from None
        return rows[0] if rows else None

    async def add_user(self, username: str, password_hash: str, now: datetime) -> bool:
        """False if a user already has the name, who is left as they are."""
        user_id = await self._db.value(
            """
            insert into users (username, password_hash, created_at) values ($1, $2, $3)
            on conflict (username) do nothing
            returning id
            """,
            username,
            password_hash,
            now,
        )
        return user_id is not None

    async def begin_login(self, login: Login, now: datetime) -> None:
        await self._db.execute(
            """
            with begun as (
                insert into logins (id, user_id, expires_at, epoch) values ($1, $2, $3, $4)
            ), lapsed as (
                delete from logins where user_id = $2 and expires_at <= $5
            )
            update users set last_login_at = $5 where id = $2
            """,
            login.id,
            login.user_id,
            login.expires_at,
            login.epoch,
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
                where logins.id = $1 and users.is_active and users.epoch = logins.epoch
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

    async def offer_totp(self, user_id: int, secret: str) -> bool:
        """False if TOTP is on, whose secret then stays."""
        return bool(
            await self._db.value(
                "update users set totp_secret = $2 where id = $1 and not totp_enabled returning id",
                user_id,
                secret,
            )
        )

    async def spend_code(self, user_id: int, secret: str, step: int) -> bool:
        """True for one caller a step, whichever replica it is on. The first turns TOTP on."""
        return bool(
            await self._db.value(
                """
                update users set totp_step = $3, totp_enabled = true
                where id = $1 and totp_secret = $2 and totp_step < $3
                returning id
                """,
                user_id,
                secret,
                step,
            )
        )

    async def count_attempt(
        self, source: bytes, limit: int, now: datetime, expires_at: datetime
    ) -> datetime | None:
        """Count a failure, or with `limit` of them counted already, say when they lapse."""
        await self._db.execute(
            """
            delete from login_failures where source in (
                select source from login_failures where expires_at <= $1 for update skip locked
            )
            """,
            now,
        )
        locked_until: datetime | None = await self._db.value(
            """
            insert into login_failures as old (source, failures, expires_at) values ($1, 1, $3)
            on conflict (source) do update set
                failures = least(old.failures, $2) + 1,
                expires_at = case when old.failures < $2 then $3 else old.expires_at end
            returning case when failures > $2 then expires_at end
            """,
            source,
            limit,
            expires_at,
        )
        return locked_until

    async def forgive(self, source: bytes) -> None:
        await self._db.execute("delete from login_failures where source = $1", source)
