"""A change of credentials raises the user's epoch, which logs them out everywhere."""

from asyncpg import UndefinedTableError

from services.docs.auth.schemas import UserResponse
from services.docs.auth.store import NotMigrated
from services.docs.auth.tables import Users
from services.docs.instants import as_answer
from shared.db import Database


class RosterStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def users(self) -> list[UserResponse]:
        try:
            rows = await self._db.fetch(Users.select().order_by(Users.id))
        except UndefinedTableError:
            raise NotMigrated from None
        return [as_answer(row, UserResponse) for row in rows]

    async def set_password(self, user_id: int, password_hash: str) -> None:
        await self._db.execute(
            "update users set password_hash = $2, epoch = epoch + 1 where id = $1",
            user_id,
            password_hash,
        )

    async def disable_totp(self, user_id: int) -> None:
        await self._db.execute(
            """
            update users
            set totp_enabled = false, totp_secret = null, totp_step = 0, epoch = epoch + 1
            where id = $1 and totp_enabled
            """,
            user_id,
        )

    async def set_active(self, user_id: int, *, active: bool) -> None:
        await self._db.execute(
            "update users set is_active = $2, epoch = epoch + 1 where id = $1 and is_active <> $2",
            user_id,
            active,
        )
