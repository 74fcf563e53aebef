"""Whether a match is about the query at all, which a rank cannot say: something always is first."""

from services.docs.search.ranking import Ranked

# Each measure is scaled so that its threshold is one half.
RELEVANT = 0.5
_ENOUGH_COVERAGE = 0.2
_ENOUGH_SIMILARITY = 0.55


def relevance(ranked: Ranked) -> float:
    by_words = _scaled(ranked.coverage, _ENOUGH_COVERAGE)
    return max(by_words, _scaled(ranked.similarity or 0, _ENOUGH_SIMILARITY))


def _scaled(value: float, enough: float) -> float:
    if value < enough:
        return RELEVANT * value / enough
    return min(1, RELEVANT + (1 - RELEVANT) * (value - enough) / (1 - enough))
