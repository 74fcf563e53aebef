from http import HTTPStatus

from shared.errors import Refusal
from shared.wire import Wire

# Spelled out where Python's name for the status differs between its versions.
_BY_STATUS = {413: "PAYLOAD_TOO_LARGE"}


class Error(Wire):
    error: str
    message: str


def render(refusal: Refusal) -> tuple[int, Error]:
    code = refusal.code or _BY_STATUS.get(refusal.status) or HTTPStatus(refusal.status).name
    return refusal.status, Error(code, refusal.message)
