import json
import struct
from hashlib import sha256
from typing import Any

import msgspec
import pytest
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


class Example(Measured):
    string: str
    literals: list[bool | None]


class Stored(Signed):
    free: dict[str, Any]
    storage_index: str | msgspec.UnsetType = msgspec.UNSET


@given(st.text(), st.integers(-(2**53) + 1, 2**53 - 1), st.none() | st.booleans())
@example("".join(map(chr, range(0x100))) + "\u2028한😀", 0, None)
def test_the_quick_encoder_writes_what_rfc8785_does(text, number, flag):
    answer = Plain(text, number, [Inner(text, flag)])

    assert canonical(answer) == rfc8785.dumps(msgspec.to_builtins(answer))


def test_the_example_of_rfc8785_section_3_2_2():
    sent = r"""{
        "numbers": [333333333.33333329, 1E30, 4.50, 2e-3, 0.000000000000000000000000001],
        "string": "\u20ac$\u000F\u000aA'\u0042\u0022\u005c\\\"\/",
        "literals": [null, true, false]
    }"""

    assert canonical(msgspec.json.decode(sent, type=Example)).decode() == (
        '{"literals":[null,true,false],"numbers":[333333333.3333333,1e+30,4.5,0.002,1e-27],'
        r""""string":"€$\u000f\nA'B\"\\\\\"/"}"""
    )


def test_the_key_order_of_rfc8785_section_3_2_3():
    sent = ["\u20ac", "\r", "\ufb33", "1", "\U0001f600", "\u0080", "\u00f6"]

    written = json.loads(canonical(Stored(dict.fromkeys(sent))))["free"]

    assert list(written) == ["\r", "1", "\u0080", "\u00f6", "\u20ac", "\U0001f600", "\ufb33"]


@pytest.mark.parametrize(
    ("bits", "text"),
    [
        ("8000000000000000", "0"),
        ("0000000000000001", "5e-324"),
        ("ffefffffffffffff", "-1.7976931348623157e+308"),
        ("4340000000000000", "9007199254740992"),
        ("4430000000000000", "295147905179352830000"),
        ("44b52d02c7e14af5", "9.999999999999997e+22"),
        ("44b52d02c7e14af6", "1e+23"),
        ("444b1ae4d6e2ef4f", "999999999999999900000"),
        ("444b1ae4d6e2ef50", "1e+21"),
        ("3eb0c6f7a0b5ed8c", "9.999999999999997e-7"),
        ("3eb0c6f7a0b5ed8d", "0.000001"),
        ("41b3de4355555554", "333333333.33333325"),
        ("becbf647612f3696", "-0.0000033333333333333333"),
        ("43143ff3c1cb0959", "1424953923781206.2"),
    ],
)
def test_the_numbers_of_rfc8785_appendix_b(bits, text):
    answer = Measured([*struct.unpack(">d", bytes.fromhex(bits))])

    assert canonical(answer).decode() == f'{{"numbers":[{text}]}}'


@pytest.mark.parametrize("number", ["nan", "inf"])
def test_what_is_not_a_number_is_never_signed(number):
    with pytest.raises(rfc8785.FloatDomainError):
        signed(Measured([float(number)]))


def test_the_signature_leaves_out_itself_and_the_storage_index():
    body = json.loads(signed(Stored({"a": 1}, storage_index="changes with each answer")))

    assert body["signatures"] == {"sha256": sha256(b'{"free":{"a":1}}').hexdigest()}
    assert body["storage_index"] == "changes with each answer"
