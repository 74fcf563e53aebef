from typing import Annotated

from msgspec import Meta

from services.docs.instants import Instant
from shared.wire import Wire

MAX_USERNAME = 150
MAX_PASSWORD = 1024

Username = Annotated[str, Meta(min_length=1, max_length=MAX_USERNAME)]
Password = Annotated[str, Meta(min_length=1, max_length=MAX_PASSWORD)]
Code = Annotated[str, Meta(max_length=32)]


class Credentials(Wire):
    username: Username
    password: Password
    totp_code: Code | None = None


class TotpSetup(Wire):
    secret: str
    otpauth_uri: str


class TotpProof(Wire):
    totp_code: Code | None = None
    code: Annotated[Code, Meta(description="Another name for `totp_code`")] | None = None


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
