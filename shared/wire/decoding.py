import re
from functools import cache
from typing import Any, TypeVar

import msgspec

from shared.errors import InvalidField, MissingField, NotJson, Refusal
from shared.wire.spelling import reading_of
from shared.wire.text import MAX_NESTING, TOO_DEEP, check_nesting, count_brackets, repaired

StructT = TypeVar("StructT", bound=msgspec.Struct)

_COMPLAINT = re.compile(r"(?P<cause>.*?)(?: - at (?:`key` in )?`\$\.?(?P<path>[^`]*)`)?", re.DOTALL)
_MISSING = re.compile(r"Object missing required field `(\w+)`")


def decode(body: bytes, struct: type[StructT], content_type: str = "") -> StructT:
    """Read a JSON body in either spelling, or raise a refusal that names the field and cause."""
    tidy = reading_of(struct).tidy
    assert tidy is not None
    try:
        return msgspec.convert(tidy(_parse(body, struct, content_type)), struct, strict=False)
    except msgspec.ValidationError as error:
        raise _refusal(str(error)) from None
    except RecursionError:
        raise NotJson(TOO_DEEP) from None


@cache
def _decoder(struct: type[msgspec.Struct]) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(reading_of(struct).twin)


def _parse(body: bytes, struct: type[msgspec.Struct], content_type: str) -> object:
    decoder, brackets = _decoder(struct), count_brackets(body)
    if b"\\u0000" in body:
        body = repaired(body, content_type)
    try:
        twin = decoder.decode(body)
    except (msgspec.DecodeError, UnicodeError):
        body = repaired(body, content_type)
        twin = decoder.decode(body)
    if brackets > MAX_NESTING:
        check_nesting(body)
    return twin


def _refusal(complaint: str) -> Refusal:
    parts = _COMPLAINT.fullmatch(complaint)
    assert parts is not None
    cause, path = parts["cause"].replace("`", "'")[:200], parts["path"]
    if missing := _MISSING.match(complaint):
        return MissingField(f"{path}.{missing[1]}" if path else missing[1])
    return InvalidField(path or "body", f"is invalid: {cause[:1].lower()}{cause[1:]}")
