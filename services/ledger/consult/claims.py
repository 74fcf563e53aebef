"""The second guard: a polished text may name only the pillars and dates that it was given."""

import re
from datetime import date

import msgspec

from services.ledger.consult.dates import dates_in
from services.ledger.consult.wording import data_file, normalised
from services.ledger.saju.cycle import BRANCHES, SIXTY, STEMS

_BY_READING = {each.korean: each.pillar for each in SIXTY}


class _Words(msgspec.Struct):
    everyday: str
    roles: str
    units: str
    particles: str
    copulas: str
    after_copula: str


_WORDS = data_file("mentions", _Words)
_ANY = "|".join(_BY_READING)
_RARE = "|".join(each for each in _BY_READING if each not in _WORDS.everyday.split())
_END = rf"(?={_WORDS.particles}|[^가-힣]|$)"
_HANJA = re.compile(rf"([{STEMS}])(?:\([가-힣]\))? ?([{BRANCHES}])")
_HANGUL = [
    re.compile(rf"(?<![가-힣]){form}")
    for form in (
        rf"({_RARE}){_END}",
        rf"({_ANY})(?!일 (?:{_WORDS.after_copula}))(?:{_WORDS.units}| ?(?:{_WORDS.roles})){_END}",
        rf"({_ANY})(?: 년|의 해){_END}",
        rf"(?:{_WORDS.roles})(?:[은는이가]|인|:)? ?({_ANY})(?={_WORDS.copulas}|[.,)(]|$)",
    )
]
_EMPHASIS = re.compile(r"""[*_`'"‘“”「」]""")


def pillars_in(text: str) -> set[str]:
    """In Hanja, however they were written. Takes normalised text."""
    read = {_BY_READING[each] for form in _HANGUL for each in form.findall(text)}
    return read | {stem + branch for stem, branch in _HANJA.findall(text)}


def keeps_to(text: str, given: str, today: date) -> bool:
    text, given = (normalised(_EMPHASIS.sub("", each)) for each in (text, given))
    if not pillars_in(text) <= pillars_in(given):
        return False
    known = set(dates_in(given, today))
    return all(any(map(dated.fits, known)) for dated in dates_in(text, today))
