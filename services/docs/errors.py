from shared.errors import Refusal
from shared.wire import Wire


class Error(Wire):
    detail: str


def render(refusal: Refusal) -> tuple[int, Error]:
    """The app branches on the status, and knows bad input as 422."""
    return 422 if refusal.status == 400 else refusal.status, Error(refusal.message)
