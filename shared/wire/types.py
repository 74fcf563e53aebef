from typing import Annotated

import msgspec

Int32 = Annotated[int, msgspec.Meta(ge=-(2**31), le=2**31 - 1)]
Int64 = Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]

KEEP_FIRST = "keep_first"


def keep_first(count: int) -> msgspec.Meta:
    """Marks a list of structs whose surplus is dropped unread, where `max_length` would refuse."""
    return msgspec.Meta(extra={KEEP_FIRST: count}, description=f"The first {count} are kept.")


class Wire(msgspec.Struct):
    """A body whose contract spells it in snake_case."""


class CamelWire(Wire, rename="camel"):
    """A body whose contract spells it in camelCase."""
