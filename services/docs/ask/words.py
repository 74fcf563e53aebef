"""Korean and English text as the words that a claim is compared by."""

import re
import tomllib
import unicodedata
from decimal import Decimal
from importlib.resources import files

from services.docs.indexing.terms import has_hangul

_LEXICON = tomllib.loads((files(__package__) / "lexicon.toml").read_text("utf-8"))
_FILLERS = set(_LEXICON["fillers"].split())
_COMMON = set(_LEXICON["common"].split())
_ENDINGS = set(_LEXICON["endings"].split())
_NUMERALS = {name: str(value) for value, name in enumerate(_LEXICON["numerals"].split())}
_MULTIPLIERS: dict[str, int] = _LEXICON["multipliers"]
_NEGATION = re.compile("|".join(_LEXICON["negations"].split()))
_QUALIFIER = re.compile("|".join(_LEXICON["qualifiers"].split()))
_ASKS_FOR_NUMBER = re.compile("|".join(_LEXICON["asks_for_number"]), re.IGNORECASE)
_WORD = re.compile(
    r"(?P<number>(?:(?<![\w-])-)?(?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?)"
    rf"(?P<multiplier>{'|'.join(sorted(_MULTIPLIERS, key=len, reverse=True))})?"
    r"|[가-힣]+|[^\W0-9_가-힣]+(?:'t)?|[^\w\s.,:;!?'\"“”‘()\[\]*`|#\\-]"
)
_NUMBER = re.compile(r"-?[0-9.]+")


def words(text: str) -> list[str]:
    """Numbers have one spelling: `30,000` is `3만`, and `five` is `5`."""
    found = []
    for match in _WORD.finditer(unicodedata.normalize("NFKC", text).casefold().replace("’", "'")):
        if digits := match["number"]:
            value = Decimal(digits.replace(",", "")) * _MULTIPLIERS.get(match["multiplier"], 1)
            found.append(f"{value.normalize():f}")
        elif match[0] not in _FILLERS and match[0] not in _ENDINGS:
            found.append(_NUMERALS.get(match[0], match[0]))
    return found


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def is_negation(word: str) -> bool:
    return bool(_NEGATION.fullmatch(word))


def is_qualifier(word: str) -> bool:
    return bool(_QUALIFIER.fullmatch(word))


def asks_for_number(question: str) -> bool:
    return bool(_ASKS_FOR_NUMBER.search(question))


def same(one: str, other: str) -> bool:
    """Alike but for a particle or a polite ending."""
    return not _stems(one).isdisjoint(_stems(other))


def telling(text: list[str]) -> list[str]:
    return [word for word in text if word not in _COMMON and (word.isalnum() or is_number(word))]


def share(part: list[str], whole: list[str]) -> float:
    """How much of `part` has a word with the same root in `whole`, from 0 to 1."""
    wanted = telling(part)
    found = sum(any(_akin(word, other) for other in whole) for word in wanted)
    return found / len(wanted) if wanted else 0


def _akin(word: str, other: str) -> bool:
    if is_number(word):
        return word == other
    if has_hangul(word):
        return word[:2] in other or not _stems(word).isdisjoint({other, other[:-1]})
    return word.rstrip("s")[:5] == other.rstrip("s")[:5]


def _stems(word: str) -> set[str]:
    return {word} | {
        word[:-size] for size in (1, 2, 3) if word[:-size] and word[-size:] in _ENDINGS
    }
