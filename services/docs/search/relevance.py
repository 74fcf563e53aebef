"""Whether a match is about the query at all, which a rank cannot say: something always is first."""

from math import log10

from services.docs.search.ranking import Ranked

# Each measure is scaled so that its threshold is one half.
RELEVANT = 0.5
# The more chunks, the better the best of them matches by chance. So each threshold is given for
# one chunk and for a thousand or more.
_ENOUGH_COVERAGE = 0.15, 0.33
_ENOUGH_SIMILARITY = 0.4, 0.52


def relevance(ranked: Ranked, chunks: int) -> float:
    by_words = _scaled(ranked.coverage, _ENOUGH_COVERAGE, chunks)
    return max(by_words, _scaled(ranked.similarity or 0, _ENOUGH_SIMILARITY, chunks))


def _scaled(value: float, thresholds: tuple[float, float], chunks: int) -> float:
    least, most = thresholds
    enough = least + (most - least) * min(1, log10(chunks) / 3)
    if value < enough:
        return RELEVANT * value / enough
    return min(1.0, RELEVANT + (1 - RELEVANT) * (value - enough) / (1 - enough))
