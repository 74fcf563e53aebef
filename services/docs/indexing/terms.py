"""What a text is found by.

Korean joins particles and nouns without spaces, so it is cut into overlapping pairs of syllables,
as are Chinese and Japanese. Other scripts are cut into words, and numbers stand alone. Beside these
plain terms stand word forms: morphemes, English stems, and numbers without their hyphens.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b
from operator import add
from typing import NamedTuple
from unicodedata import normalize

from Stemmer import Stemmer  # type: ignore[import-not-found]

from services.docs.indexing.morphemes import Morpheme

SYLLABLES = "가-힣\u3041-\u3096\u30a1-\u30fa\u30fc\u3400-\u9fff"
LETTERS = rf"[^\W\d_{SYLLABLES}]"
# A telephone, account or order number, or a date.
GROUPED_NUMBER = (
    r"(?<!\d)(?:0\d{1,2}(?:\) ?|[ .])\d{3,4}[ .-]\d{4}(?!\d)|\d++(?:[-\u2010-\u2015\u2212]\d++)+)"
)
# Held by every chunk that is in Korean, so that a search can tell a translation from a near miss.
HANGUL = "#hangul"

_TOKEN = re.compile(rf"([{SYLLABLES}]+)|(\d+|{LETTERS}+)")
_GROUPED_NUMBER = re.compile(GROUPED_NUMBER)
_HANGUL = re.compile("[가-힣]")
# Accents, soft hyphens, zero-width characters, and the commas of 1,000.
_IGNORED = re.compile(r"[\u0300-\u036f\u00ad\u200b-\u200d\u2060\ufeff]|,(?<=\d,)(?=\d{3}(?!\d))")
_LATIN = re.compile("[a-zA-Z]")
_LETTERS_PER_SYLLABLE = 10  # generous, as technical Korean is full of English
_LONGEST_WORD = 30
_MOST_GROUPS = 6


class Terms(NamedTuple):
    # Only these count towards a chunk's length, which is then the same in every edition.
    plain: list[str]
    forms: list[str]
    vocabulary: set[str]


def fold(text: str) -> str:
    return normalize("NFC", _IGNORED.sub("", normalize("NFKD", text).casefold()))


def has_hangul(text: str) -> bool:
    return bool(_HANGUL.search(text))


def is_in_korean(text: str) -> bool:
    """An English text that gives a name in Hangul is not."""
    return _LETTERS_PER_SYLLABLE * len(_HANGUL.findall(text)) > len(_LATIN.findall(text))


def terms_of(text: str, morphemes: Sequence[Morpheme] = ()) -> Terms:
    text, plain, words = fold(text), [], []
    for run, word in _TOKEN.findall(text):
        if word:
            plain.append(term_of(word))
            words.append(word)
        else:
            plain += run
            plain += map(add, run, run[1:])
    forms = [stem_of(word) for word in words if not word.isdecimal()]
    added = [*_joined_numbers(text), *_lemmas(morphemes)]
    forms += map(term_of, added)
    if is_in_korean(text):
        forms.append(HANGUL)
    vocabulary = {
        word
        for word in {*words, *added}
        if (2 if has_hangul(word) else 5 if word.isdecimal() else 3) <= len(word) <= _LONGEST_WORD
    }
    return Terms(plain, forms, vocabulary)


def term_of(word: str) -> str:
    """A whole word's term. A morpheme's is kept apart from the syllables that spell it."""
    if "가" <= word[0] <= "힣":
        return f"={word}"
    return word[:-1] if len(word) > 3 and word[-1] == "s" and word[-2] != "s" else word


@lru_cache(20_000)
def stem_of(word: str) -> str:
    # A stemmer is cheap to make, and must not be shared between threads.
    return f"~{Stemmer('english', 0).stemWord(word)}"


def pairs_of(run: str) -> tuple[str, ...]:
    return tuple(map(add, run, run[1:])) or (run,)


def key_of(term: str) -> int:
    return int.from_bytes(blake2b(term.encode(), digest_size=8).digest()) >> 1


def _joined_numbers(text: str) -> Iterator[str]:
    """Each with its tails: people leave out an area code."""
    for number in _GROUPED_NUMBER.findall(text):
        groups = re.findall(r"\d+", number)
        for first in range(min(len(groups) - 1, _MOST_GROUPS)):
            yield "".join(groups[first:])


def _lemmas(morphemes: Sequence[Morpheme]) -> Iterator[str]:
    """Nouns that are written together also count as one."""
    compound, end = "", -1
    for morpheme in morphemes:
        if not morpheme.lemma.isalpha():
            continue
        if not morpheme.is_affix:
            yield morpheme.lemma
        if not morpheme.is_verb:
            compound = compound + morpheme.lemma if morpheme.start == end else morpheme.lemma
            end = morpheme.start + len(morpheme.lemma)
            if len(morpheme.lemma) < len(compound) <= _LONGEST_WORD:
                yield compound
