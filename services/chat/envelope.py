from typing import Generic, TypeVar

from shared.wire import CamelWire

ResultT = TypeVar("ResultT")


class Envelope(CamelWire, Generic[ResultT]):
    is_success: bool
    code: str
    message: str
    result: ResultT


class Error(CamelWire):
    is_success: bool
    code: str
    message: str
    result: None = None


def success(result: ResultT) -> Envelope[ResultT]:
    return Envelope(True, "COMMON200", "OK", result)
