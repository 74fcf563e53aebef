"""Why a request was not served. Each service renders these in its own contract's shape."""

from collections.abc import Mapping


class Refusal(Exception):
    """`code` is a contract's own code; without one, the service picks it from the status."""

    status = 400

    def __init__(
        self,
        message: str,
        *,
        code: str | None = None,
        field: str | None = None,
        status: int | None = None,
        retry_after: int | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.code = code
        self.field = field
        self.status = status or self.status
        self.headers = dict(headers or {})
        if retry_after is not None:
            self.headers["Retry-After"] = str(retry_after)


class NotJson(Refusal):
    """The body cannot be read as JSON at all."""


class InvalidField(Refusal):
    def __init__(self, field: str, cause: str, *, code: str | None = None) -> None:
        super().__init__(f"'{field}' {cause}", field=field, code=code)


class MissingField(InvalidField):
    def __init__(self, field: str) -> None:
        super().__init__(field, "is required")


class Unauthorized(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class Unprocessable(Refusal):
    status = 422


class TooManyRequests(Refusal):
    status = 429


class Failed(Refusal):
    status = 500


class Unavailable(Refusal):
    """Something we depend on is away; the same request may succeed shortly."""

    status = 503

    def __init__(self, message: str, *, code: str | None = None, retry_after: int = 1) -> None:
        super().__init__(message, code=code, retry_after=retry_after)
