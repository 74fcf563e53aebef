"""A change to the number of profiles locks the user's account first, as every change to it does."""

from collections.abc import Callable
from datetime import date, datetime, timedelta

import msgspec
from asyncpg import Record, UniqueViolationError
from msgspec.structs import astuple

from services.ledger.plans import UNLIMITED, plan_named
from services.ledger.profiles.errors import DuplicateProfile, ProfileNotFound, StorageLimit
from services.ledger.profiles.rules import Profile
from services.ledger.saju.schemas import Birth
from shared.db import Database

_COLUMNS = "id, user_id, name, birth::text, birth_hash"
_READ = f"select {_COLUMNS} from profiles where id = $1 and user_id = $2"
_PAGE = f"select {_COLUMNS} from profiles where user_id = $1 and id > $2 order by id limit $3"
_LOCK_ACCOUNT = "select plan, stored_profiles from lock_account($1, $2)"
_ADD = """
    with added as (insert into profiles values ($1, $2, $3, $4, $5, $6, $6))
    update accounts set stored_profiles = stored_profiles + 1 where user_id = $2
"""
_CHANGE = """
    update profiles set name = $3, birth = $4, birth_hash = $5, updated_at = $6
    where id = $1 and user_id = $2
"""
_REMOVE = """
    with removed as (delete from profiles where id = $1 and user_id = $2 returning id),
        noted as (insert into deleted_profiles select id, $3, $3 from removed)
    update accounts set stored_profiles = stored_profiles - 1
    from removed where user_id = $2
    returning true
"""
_TO_ERASE = "select id from deleted_profiles where erase_at <= $1 order by erase_at limit $2"
_ERASED = """
    with over as (delete from deleted_profiles where id = $1 and deleted_at + $3::interval <= $2)
    update deleted_profiles set erase_at = deleted_at + $3 where id = $1 and deleted_at + $3 > $2
"""

_birth = msgspec.json.Decoder(Birth).decode


class ProfileStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def get(self, user_id: str, profile_id: str) -> Profile:
        return _only(await self._db.fetch(_READ, profile_id, user_id))

    async def page(self, user_id: str, after: str, limit: int) -> list[Profile]:
        return [_profile(row) for row in await self._db.fetch(_PAGE, user_id, after, limit)]

    async def add(self, profile: Profile, now: datetime, day: date) -> None:
        async with self._db.transaction() as session:
            [(plan, stored)] = await session.fetch(_LOCK_ACCOUNT, profile.user_id, day)
            # Before the limit is looked at, so that a repeat of the last one that fitted is a 409.
            try:
                await session.execute(_ADD, *astuple(profile), now)
            except UniqueViolationError:
                raise DuplicateProfile from None
            if UNLIMITED != (limit := plan_named(plan).profiles) <= stored:
                raise StorageLimit(limit)

    async def change(
        self, user_id: str, profile_id: str, edit: Callable[[Profile], Profile], now: datetime
    ) -> Profile:
        async with self._db.transaction() as session:
            profile = edit(_only(await session.fetch(f"{_READ} for update", profile_id, user_id)))
            try:
                await session.execute(_CHANGE, *astuple(profile), now)
            except UniqueViolationError:
                raise DuplicateProfile from None
        return profile

    async def remove(self, user_id: str, profile_id: str, now: datetime, day: date) -> None:
        async with self._db.transaction() as session:
            await session.execute(_LOCK_ACCOUNT, user_id, day)
            if not await session.value(_REMOVE, profile_id, user_id, now):
                raise ProfileNotFound

    async def to_erase(self, now: datetime, limit: int) -> list[str]:
        return [row["id"] for row in await self._db.fetch(_TO_ERASE, now, limit)]

    async def erased(self, profile_id: str, now: datetime, grace: timedelta) -> None:
        """It is due once more when `grace` is over, and after that it is forgotten."""
        await self._db.execute(_ERASED, profile_id, now, grace)


def _only(rows: list[Record]) -> Profile:
    if not rows:
        raise ProfileNotFound
    return _profile(rows[0])


def _profile(row: Record) -> Profile:
    profile_id, user_id, name, birth, birth_hash = row
    return Profile(profile_id, user_id, name, _birth(birth), birth_hash)
