from typing import Annotated

from litestar import Response, Router, get, post
from litestar.datastructures import Cookie
from litestar.di import NamedDependency
from litestar.params import CookieParameter, JSONBody
from litestar.types import Guard

from services.docs.auth.access import caller
from services.docs.auth.rotation import LOGIN_LIFETIME
from services.docs.auth.schemas import (
    AccessTokenResponse,
    Credentials,
    LoggedOut,
    TotpProof,
    TotpSetup,
    UserResponse,
)
from services.docs.auth.service import Accounts
from services.docs.auth.tokens import Grant
from shared.errors import Unauthorized
from shared.web.openapi import BEARER
from shared.web.request import WireRequest

COOKIE = "refresh_token"
RefreshCookie = Annotated[str, CookieParameter(name=COOKIE, description="As set by a login.")]
_NO_STORE = {"Cache-Control": "no-store"}


@post("/login", status_code=200)
async def log_in(
    data: JSONBody[Credentials], request: WireRequest, accounts: NamedDependency[Accounts]
) -> Response[AccessTokenResponse]:
    """An access token for 15 minutes, and a refresh cookie."""
    address = request.client.host if request.client else ""
    return _granted(await accounts.log_in(data, address), request)


@post("/refresh", status_code=200)
async def refresh(
    request: WireRequest, accounts: NamedDependency[Accounts], cookie: RefreshCookie = ""
) -> Response[AccessTokenResponse]:
    """Trade the refresh cookie for a new one and a new access token."""
    if not cookie:
        raise Unauthorized(f"the '{COOKIE}' cookie is required: log in")
    return _granted(await accounts.refresh(cookie), request)


@post("/logout", status_code=200)
async def log_out(
    request: WireRequest, accounts: NamedDependency[Accounts], cookie: RefreshCookie = ""
) -> Response[LoggedOut]:
    """End the login of the refresh cookie, if there is one."""
    await accounts.log_out(cookie)
    return Response(LoggedOut(), cookies=[_cookie("", 0, request)])


@get("/me")
async def me(request: WireRequest) -> UserResponse:
    """The user of the access token."""
    return caller(request)


@post("/totp/setup", status_code=200)
async def set_up_totp(
    request: WireRequest, accounts: NamedDependency[Accounts]
) -> Response[TotpSetup]:
    """A new secret for an authenticator app. Logins ask for no code until it is enabled."""
    return Response(await accounts.set_up_totp(caller(request)), headers=_NO_STORE)


@post("/totp/enable", status_code=200)
async def enable_totp(
    data: JSONBody[TotpProof], request: WireRequest, accounts: NamedDependency[Accounts]
) -> UserResponse:
    """Turn TOTP on, with a code that shows that the app has the secret."""
    return await accounts.enable_totp(caller(request), data.totp_code or data.code)


def auth_routes(signed_in: Guard) -> Router:
    guarded = Router(
        "/", route_handlers=[me, set_up_totp, enable_totp], guards=[signed_in], security=BEARER
    )
    return Router("/auth", route_handlers=[log_in, refresh, log_out, guarded], tags=["auth"])


def _granted(grant: Grant, request: WireRequest) -> Response[AccessTokenResponse]:
    return Response(
        AccessTokenResponse(grant.access_token, "bearer"),
        cookies=[_cookie(grant.refresh_token, int(LOGIN_LIFETIME.total_seconds()), request)],
        headers=_NO_STORE,
    )


def _cookie(value: str, seconds: int, request: WireRequest) -> Cookie:
    # Any proxy is believed here: a false claim of TLS only makes the cookie stricter.
    forwarded = request.headers.get("x-forwarded-proto", "").lower()
    return Cookie(
        COOKIE,
        value=value,
        path="/api/auth",
        max_age=seconds,
        httponly=True,
        samesite="strict",
        secure=request.scope["scheme"] == "https" or forwarded.startswith("https"),
    )
