from typing import Annotated

from msgspec import Meta

from services.docs.instants import Instant
from shared.wire import Wire

Username = Annotated[str, Meta(min_length=1, max_length=150)]
Password = Annotated[str, Meta(min_length=1, max_length=1024)]


class Credentials(Wire):
    username: Username
    password: Password


class AccessTokenResponse(Wire):
    access_token: str
    token_type: str


class UserResponse(Wire):
    id: int
    username: str
    is_active: bool
    totp_enabled: bool
    last_login_at: Instant | None


class LoggedOut(Wire):
    pass
