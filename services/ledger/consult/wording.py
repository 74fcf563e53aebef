"""Text in one spelling, and the data files whose patterns are matched against it."""

import re
import unicodedata
from importlib.resources import files
from typing import Literal, TypeVar

import msgspec

ShapeT = TypeVar("ShapeT")

_DATA = files("services.ledger.consult") / "data"
_EDGE = re.compile(r"\?P<\w+>|\?<[=!]|[<>]")  # the first two are a group's own syntax
_EDGES = {"<": "(?<![a-z가-힣])", ">": "(?![a-z])"}
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")


def data_file(name: str, shape: type[ShapeT], kind: Literal["toml", "json"] = "toml") -> ShapeT:
    decode = msgspec.toml.decode if kind == "toml" else msgspec.json.decode
    return decode((_DATA / f"{name}.{kind}").read_bytes(), type=shape)


def normalised(text: str) -> str:
    """NFKC also joins the jamo that macOS splits, and unifies the Hanja of Korean keyboards."""
    text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))
    return " ".join(text.casefold().replace("’", "'").split())


def any_of(patterns: list[str]) -> re.Pattern[str]:
    """A space is optional, as it is in Korean as typed. `<` and `>` are the edges of a word.

    `>` lets a particle follow a Latin word, as in "etf를". `~` is a short stretch of one sentence.
    """
    source = "|".join(f"(?:{pattern})" for pattern in patterns).replace(" ", " ?")
    source = _EDGE.sub(lambda found: _EDGES.get(found[0], found[0]), source)
    return re.compile(source.replace("~", "[^.?!]{0,20}?"))
