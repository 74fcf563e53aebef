import json
from hashlib import sha256
from typing import Any

import msgspec
import rfc8785
from hypothesis import example, given
from hypothesis import strategies as st

from services.ledger.signatures import Signed, canonical, signed


class Inner(msgspec.Struct, rename={"first": "z"}):
    first: str
    second: bool | None


class Plain(Signed):
    text: str
    number: int
    inner: list[Inner]


class Measured(Signed):
    numbers: list[float]


class Stored(Signed):
    free: dict[str, Any]
    storage_index: str | msgspec.UnsetType = msgspec.UNSET


@given(st.text(), st.integers(-(2**53) + 1, 2**53 - 1), st.none() | st.booleans())
@example("".join(map(chr, range(0x100))) + "\u2028한😀", 0, None)
def test_the_quick_encoder_writes_what_rfc8785_does(text, number, flag):
    answer = Plain(text, number, [Inner(text, flag)])

    assert canonical(answer) == rfc8785.dumps(msgspec.to_builtins(answer))


def test_floats_are_written_as_in_ecmascript():
    answer = Measured([333333333.33333329, 1e30, 4.50, 2e-3, 1e-27, 1.0, -0.0])

    assert canonical(answer) == b'{"numbers":[333333333.3333333,1e+30,4.5,0.002,1e-27,1,0]}'


def test_keys_are_ordered_by_utf16():
    answer = Stored({"\ufb33": 1, "😀": 2})

    assert canonical(answer).decode() == '{"free":{"😀":2,"\ufb33":1}}'


def test_the_signature_leaves_out_itself_and_the_storage_index():
    body = json.loads(signed(Stored({"a": 1}, storage_index="changes with each answer")))

    assert body["signatures"] == {"sha256": sha256(b'{"free":{"a":1}}').hexdigest()}
    assert body["storage_index"] == "changes with each answer"
