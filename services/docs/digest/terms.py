"""A headline as weighted terms, with no dictionary and no model."""

import math
import re
from importlib.resources import files
from unicodedata import normalize

_STOP_WORDS = frozenset((files(__package__) / "stop_words.txt").read_text("utf-8").split())
# A desk's tag, as in `[속보]` or `(종합2보)`, and the outlet that an aggregator appends.
_TAG = re.compile(r"^(?:\s*[\[【<][^\]】>]{1,15}[\]】>])+|[\[(][^\])]{1,10}[\])]\s*$")
_OUTLET = re.compile(r"(?<=.{15}) [-|] \S+(?: \S+){0,2}$")
_UNSPACED = "가-힣\u3040-\u30ff\u4e00-\u9fff"
_WORD = re.compile(rf"([{_UNSPACED}]+)|\d+(?:[.,]\d+)*|[^\W\d_{_UNSPACED}]{{2,}}")
_PARTICLE = re.compile(r"(?<=..)(?:에서|으로|까지|부터|[은는이가을를의에와과도로])$")
_ENDING = re.compile(r"(?<=...)(?:ing|ed|es|e|(?<!s)s)$")
# A longer run is a phrase in a script without spaces, and counts as several words.
_BIGRAMS_OF_A_WORD = 4


def terms_of(title: str) -> dict[str, float]:
    """Korean is cut into bigrams, which meet across compounds, spacing and endings."""
    headline = _TAG.sub("", _OUTLET.sub("", normalize("NFKC", title))).casefold()
    terms: dict[str, float] = {}
    for found in _WORD.finditer(headline):
        if found[0] in _STOP_WORDS:
            continue
        if found[1] is None:
            terms[_ENDING.sub("", found[0])] = 1
            continue
        word = _PARTICLE.sub("", found[1])
        bigrams = [word[start : start + 2] for start in range(len(word) - 1)]
        # A long name weighs as one word, or sharing it would be enough to make a topic.
        for bigram in bigrams:
            weight = 1 / math.sqrt(min(len(bigrams), _BIGRAMS_OF_A_WORD))
            terms[bigram] = max(weight, terms.get(bigram, 0))
    return terms
