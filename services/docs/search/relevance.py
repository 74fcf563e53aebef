"""Whether a match is about the query at all, which a rank cannot say: something always is first."""

from math import log10

import numpy as np

from services.docs.embeddings.scales import Scale
from services.docs.indexing.segments import Array
from services.docs.indexing.terms import HANGUL, is_in_korean
from services.docs.search.postings import Postings

# Each measure is scaled so that its threshold is one half.
RELEVANT = 0.5
# The more chunks, the better the best of them matches by chance. So this is given for one chunk
# and for a thousand or more.
_ENOUGH_COVERAGE = 0.2, 0.35
# No text holds much of a question that tells a whole story.
_ENOUGH_RARE_WORDS = 2.4


def is_translation(query: str, index: Postings) -> Array:
    """For each chunk, whether one of it and the query is Korean and the other is not."""
    korean = np.zeros(len(index.chunks), bool)
    korean[index.of_term(HANGUL)[0]] = True
    # The first edition does not say.
    translated: Array = (korean != is_in_korean(query)) | (index.editions == 0)
    return translated


def by_words(coverage: Array, rare_words: Array) -> Array:
    by_count = np.minimum(RELEVANT, RELEVANT * rare_words / _ENOUGH_RARE_WORDS)
    relevance: Array = np.maximum(_scaled(coverage, _ENOUGH_COVERAGE), by_count)
    return relevance


def by_meaning(similarity: Array, translated: Array, scale: Scale) -> Array:
    return np.where(
        translated,
        _scaled(similarity, scale.enough_in_translation),
        _scaled(similarity, scale.enough),
    )


def _scaled(values: Array, thresholds: tuple[float, float]) -> Array:
    enough = float(np.interp(log10(max(1, len(values))), [0, 3], thresholds))
    scaled: Array = np.interp(values, [0, enough, 1], [0, RELEVANT, 1])
    return scaled
