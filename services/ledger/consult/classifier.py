"""A linear classifier over pieces of words, for the hints of a crisis that no pattern names."""

import re
import unicodedata
from collections.abc import Mapping
from math import sqrt

import msgspec

# A message is read by sentences and in overlapping stretches, or the rest would drown a hint.
_STRETCH, _STEP = 60, 30
_SENTENCE = re.compile(r"[^.?!]{12,}")  # a shorter one needs its neighbours
_NOT_HANGUL = re.compile("[^가-힣_]")  # `_` stands where an idiom was
_ENGLISH_STEM = re.compile("([a-z]{1,6})[a-z]*")


class Classifier(msgspec.Struct, frozen=True):
    bias: float
    weights: Mapping[str, float]

    def log_odds(self, text: str) -> float:
        starts = range(0, max(1, len(text) - _STEP), _STEP)
        stretches = {text[at : at + _STRETCH] for at in starts}
        sentences = {each for each in _SENTENCE.findall(text) if len(each) <= _STRETCH}
        return self.bias + max(map(self._weighed, stretches | sentences))

    def _weighed(self, text: str) -> float:
        found = features(text)
        return sum(self.weights.get(each, 0) for each in found) / sqrt(len(found) or 1)


def features(text: str) -> set[str]:
    """Runs of syllables, of their jamo, which survive endings and typos, and of English words."""
    syllables = _NOT_HANGUL.sub("", text)
    jamo = unicodedata.normalize("NFD", syllables)
    words = _ENGLISH_STEM.findall(text.replace("'", ""))
    return {
        *(syllables[at : at + n] for n in (1, 2, 3) for at in range(len(syllables) - n + 1)),
        *(jamo[at : at + n] for n in (3, 5) for at in range(len(jamo) - n + 1)),
        *(" ".join(words[at : at + n]) for n in (1, 2, 3) for at in range(len(words) - n + 1)),
    }
