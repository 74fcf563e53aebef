from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from uuid import uuid4
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from services.ledger.identifiers import tidied_id
from services.ledger.profiles.erasure import Erasure
from services.ledger.profiles.rules import Profile, profile_of
from services.ledger.profiles.store import ProfileStore
from services.ledger.saju.schemas import Birth
from services.ledger.tokens.cache import EntitlementCache
from shared.clock import Clock
from shared.errors import Unavailable


class Profiles:
    def __init__(
        self,
        store: ProfileStore,
        entitlements: EntitlementCache,
        erasure: Erasure,
        zone: ZoneInfo,
        clock: Clock,
    ) -> None:
        self._store = store
        self._entitlements = entitlements
        self._erasure = erasure
        self._zone = zone
        self._clock = clock

    async def get(self, user_id: str, profile_id: str) -> Profile:
        """Always from PostgreSQL, so its `version` tells a stale cache entry on any replica.

        Raises `ProfileNotFound`, also for someone else's.
        """
        return await self._store.get(user_id, tidied_id(profile_id))

    async def page(self, user_id: str, after: str, limit: int) -> list[Profile]:
        return await self._store.page(user_id, tidied_id(after), limit)

    async def create(self, user_id: str, birth: Birth) -> Profile:
        profile, now = profile_of(user_id, birth, str(uuid4())), self._clock()
        try:
            await self._store.add(profile, now, now.astimezone(self._zone).date())
        finally:
            await self._entitlements.drop(user_id)
        return profile

    async def change(self, user_id: str, profile_id: str, changes: Mapping[str, Any]) -> Profile:
        def edit(was: Profile) -> Profile:
            return profile_of(user_id, replace(was.birth, **{"name": was.name, **changes}), was.id)

        return await self._store.change(user_id, tidied_id(profile_id), edit, self._clock())

    async def delete(self, user_id: str, profile_id: str) -> str:
        profile_id, now = tidied_id(profile_id), self._clock()
        try:
            await self._store.remove(user_id, profile_id, now, now.astimezone(self._zone).date())
        finally:
            await self._entitlements.drop(user_id)
        with suppress(Unavailable):  # then the sweep finishes it
            await self._erasure.erase(profile_id)
        return profile_id
