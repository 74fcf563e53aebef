"""Text in one spelling, and the data files whose patterns are matched against it."""

import re
import unicodedata
from hashlib import sha256
from importlib.resources import files
from typing import TypeVar

import msgspec

ShapeT = TypeVar("ShapeT")

_DATA = files("services.ledger.consult") / "data"
_FILES = {each.name: each.read_bytes() for each in _DATA.iterdir() if each.name.endswith(".toml")}
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")

# Of the files themselves, so that nobody has to remember to raise a number.
VERSION = sha256(b"".join(_FILES[name] for name in sorted(_FILES))).hexdigest()


def data_file(name: str, shape: type[ShapeT]) -> ShapeT:
    return msgspec.toml.decode(_FILES[f"{name}.toml"], type=shape)


def normalised(text: str) -> str:
    """NFKC also joins the jamo that macOS splits, and unifies the Hanja of Korean keyboards."""
    text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))
    return " ".join(text.casefold().replace("’", "'").split())


def any_of(patterns: list[str]) -> re.Pattern[str]:
    """A space is optional, as it is in Korean as typed. `<` and `>` are the edges of a word.

    `>` lets a particle follow a Latin word, as in "etf를". `~` is a short stretch of one sentence.
    """
    source = "|".join(f"(?:{pattern})" for pattern in patterns).replace(" ", " ?")
    source = re.sub(r"(?<!\?)<", "(?<![a-z가-힣])", source).replace(">", "(?![a-z])")
    return re.compile(source.replace("~", "[^.?!]{0,20}?"))
