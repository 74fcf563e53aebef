"""Answers as RFC 8785 JSON, each with the SHA-256 of its own canonical form."""

from functools import cache
from hashlib import sha256
from typing import Annotated, Any

import msgspec
import rfc8785
from litestar import Response
from msgspec import UNSET, Meta, UnsetType, inspect
from msgspec.structs import replace

from shared.wire import Wire

UNSIGNED_MEMBERS = ("signatures", "storage_index")

_sorted_json = msgspec.json.Encoder(order="sorted").encode


class Signatures(Wire):
    sha256: Annotated[str, Meta(pattern="^[a-f0-9]{64}$")]


class Signed(Wire, kw_only=True):
    """An answer. A route returns it without `signatures`, which `SignedResponse` fills in."""

    signatures: Signatures | UnsetType = UNSET


class SignedResponse(Response[Any]):
    def render(self, content: Any, *args: Any, **kwargs: Any) -> bytes:
        if isinstance(content, Signed):
            return signed(content)
        return super().render(content, *args, **kwargs)


def signed(answer: Signed) -> bytes:
    return canonical(replace(answer, signatures=_signatures_of(answer)))


def is_intact(stored: Signed) -> bool:
    return stored.signatures == _signatures_of(stored)


def _signatures_of(answer: Signed) -> Signatures:
    covered = replace(answer, **_left_out(type(answer)))
    return Signatures(sha256(canonical(covered)).hexdigest())


def canonical(value: msgspec.Struct) -> bytes:
    if _sorting_is_enough(type(value)):
        return _sorted_json(value)
    return rfc8785.dumps(msgspec.to_builtins(value))


@cache
def _left_out(answer: type[Signed]) -> dict[str, Any]:
    return {name: UNSET for name in UNSIGNED_MEMBERS if name in answer.__struct_fields__}


@cache
def _sorting_is_enough(struct: type[msgspec.Struct]) -> bool:
    """Whether msgspec, which is far quicker than rfc8785, writes this type canonically.

    The two differ in how they write floats, and in how they order keys beyond U+FFFF.
    """
    return _is_plain(inspect.type_info(struct))


def _is_plain(kind: inspect.Type) -> bool:
    match kind:
        case inspect.StructType(fields=fields):
            return all(each.encode_name.isascii() and _is_plain(each.type) for each in fields)
        case inspect.UnionType(types=members):
            return all(map(_is_plain, members))
        case inspect.Metadata(type=inner) | inspect.ListType(item_type=inner):
            return _is_plain(inner)
    return isinstance(
        kind,
        inspect.StrType
        | inspect.IntType
        | inspect.BoolType
        | inspect.NoneType
        | inspect.LiteralType
        | inspect.DateType
        | inspect.DateTimeType,
    )
