"""Logging in, staying logged in, and logging out."""

import asyncio
import hashlib
import math
from datetime import timedelta
from uuid import uuid4

from services.docs.auth.first_user import FirstUser
from services.docs.auth.passwords import canonical_name, is_password
from services.docs.auth.rotation import LOGIN_LIFETIME, Login, renewed
from services.docs.auth.schemas import Credentials, UserResponse
from services.docs.auth.store import AccountStore
from services.docs.auth.tokens import Grant, Tokens
from shared.auth import TokenInvalid
from shared.clock import Clock
from shared.errors import TooManyRequests, Unauthorized

MAX_FAILURES = 5
LOCKOUT = timedelta(minutes=5)
_CHECKS_AT_ONCE = 2


class Accounts:
    def __init__(
        self, store: AccountStore, first_user: FirstUser, tokens: Tokens, clock: Clock
    ) -> None:
        self._store = store
        self._first_user = first_user
        self._tokens = tokens
        self._clock = clock
        self._checking = asyncio.Semaphore(_CHECKS_AT_ONCE)

    async def log_in(self, credentials: Credentials, address: str) -> Grant:
        username = canonical_name(credentials.username)
        # Per address too, so that a stranger cannot lock a user out.
        source = hashlib.sha256(f"{address} {username}".encode()).digest()
        # Bounds argon2's memory, and keeps a burst of guesses from outrunning their count.
        async with self._checking:
            await self._first_user.ensure()
            user_id = await self._check(username, credentials.password, source)
        now = self._clock()
        login = Login(uuid4(), user_id, now + LOGIN_LIFETIME)
        await self._store.begin_login(login, source, now)
        return self._tokens.grant(login, now)

    async def refresh(self, refresh_token: str) -> Grant:
        now = self._clock()
        login_id, generation = self._tokens.login_of(refresh_token, now)
        login = await self._store.renew_login(login_id, lambda old: renewed(old, generation, now))
        if login is None:
            raise Unauthorized("this login has ended: log in again")
        return self._tokens.grant(login, now)

    async def log_out(self, refresh_token: str) -> None:
        try:
            login_id, _ = self._tokens.login_of(refresh_token, self._clock())
        except Unauthorized:
            return
        await self._store.end_login(login_id)

    async def user(self, access_token: str) -> UserResponse:
        user = await self._store.active_user(self._tokens.user_of(access_token, self._clock()))
        if user is None:
            raise TokenInvalid
        return user

    async def _check(self, username: str, password: str, source: bytes) -> int:
        now = self._clock()
        account = await self._store.account(username)
        if until := await self._store.locked_until(source, MAX_FAILURES, now):
            wait = math.ceil((until - now).total_seconds())
            raise TooManyRequests(f"too many failed logins: wait {wait} s", retry_after=wait)
        right = await is_password(password, account.password_hash if account else None)
        if not (right and account and account.is_active):
            await self._store.count_failure(source, now, now + LOCKOUT)
            raise Unauthorized("wrong username or password")
        return account.id
