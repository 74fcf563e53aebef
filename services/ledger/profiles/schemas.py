from typing import Annotated, Any

import msgspec
from msgspec import UNSET, Meta, UnsetType
from msgspec.structs import fields

from services.ledger.saju.schemas import Birth, Pillars
from services.ledger.signatures import Signed
from shared.wire import Wire

ProfileId = Annotated[str, Meta(max_length=128)]

# Derived, so that a field added to `Birth` can be sent, and changed, with the same bounds.
_EACH_OPTIONAL: list[Any] = [(each.name, each.type | UnsetType, UNSET) for each in fields(Birth)]
_BirthFields: Any = msgspec.defstruct("BirthFields", _EACH_OPTIONAL, bases=(Wire,), kw_only=True)


class SomeBirthData(_BirthFields, kw_only=True):  # type: ignore[misc, call-arg]
    """Any of the fields of a birth."""

    def given(self) -> dict[str, Any]:
        sent = ((name, getattr(self, name)) for name in Birth.__struct_fields__)
        return {name: value for name, value in sent if value is not UNSET}


class OneProfile(Signed, kw_only=True):
    profile_id: str
    name: str | None
    birth: Birth
    pillars: Pillars


class ListedProfile(Wire):
    profile_id: str
    name: str | None
    birth: Birth


class ProfilePage(Signed, kw_only=True):
    """`next_after` is the `after` of the next page, if there is one."""

    profiles: list[ListedProfile]
    next_after: str | None


class DeletedProfile(Signed, kw_only=True):
    profile_id: str
    deleted: bool = True
