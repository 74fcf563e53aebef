"""argon2, in a thread: a hash takes tens of milliseconds and 64 MiB.

Text is composed first, because one Hangul password arrives in either form, by device.
"""

import asyncio
from unicodedata import normalize

from pwdlib import PasswordHash

_argon2 = PasswordHash.recommended()


def canonical_name(username: str) -> str:
    return normalize("NFC", username).strip()


async def hash_password(password: str) -> str:
    return await asyncio.to_thread(_argon2.hash, normalize("NFC", password))


async def is_password(password: str, stored_hash: str | None) -> bool:
    if stored_hash is None:
        # The same work as for a real user, so that timing does not tell which names exist.
        await hash_password(password)
        return False
    return await asyncio.to_thread(_argon2.verify, normalize("NFC", password), stored_hash)
