"""Who is calling."""

from litestar.handlers import BaseRouteHandler
from litestar.types import Guard

from services.docs.auth.schemas import UserResponse
from services.docs.auth.service import Accounts
from shared.auth import bearer_token
from shared.web.request import Connection

# A route's `opt`, for what a browser opens as a link or in a frame, where it can set no header.
TOKEN_IN_QUERY = "token_in_query"


def require_user(accounts: Accounts) -> Guard:
    async def guard(connection: Connection, route: BaseRouteHandler) -> None:
        token = connection.query_params.get("token") if route.opt.get(TOKEN_IN_QUERY) else None
        connection.scope["user"] = await accounts.user(
            token or bearer_token(connection.headers.get("authorization"))
        )

    return guard


def caller(connection: Connection) -> UserResponse:
    user: UserResponse = connection.user
    return user
