"""Which refresh cookie of a login is good, and what replaces it."""

from datetime import datetime, timedelta
from uuid import UUID

from msgspec import Struct
from msgspec.structs import replace

LOGIN_LIFETIME = timedelta(days=30)
GRACE = timedelta(seconds=10)
_REMEMBERED = 32


class Login(Struct, frozen=True):
    id: UUID
    user_id: int
    expires_at: datetime
    epoch: int = 0  # the user's, when the login began
    generation: int = 0
    rotations: tuple[datetime, ...] = ()  # newest first


def renewed(login: Login, generation: int, now: datetime) -> Login | None:
    """The login after a cookie of this generation is shown, or None if that ends it."""
    behind = login.generation - generation
    if behind == 0:
        return replace(
            login,
            expires_at=now + LOGIN_LIFETIME,
            generation=generation + 1,
            rotations=(now, *login.rotations)[:_REMEMBERED],
        )
    # Two tabs at once, or a retry after a lost answer. They get the current cookie and not one
    # of their own, so that a login never forks and a stolen cookie is still found out later.
    if 0 < behind <= len(login.rotations) and now - login.rotations[behind - 1] <= GRACE:
        return login
    return None
