"""Groups headlines by mean TF-IDF cosine. By the nearest one, stories would chain together."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from services.docs.digest.terms import terms_of

# About two words in common, of the seven in a headline.
_ALIKE = 0.22
# As if there were this many more headlines. Among a handful, the words that a story's headlines
# share would otherwise look common, and count the least.
_UNSEEN_HEADLINES = 200
# The second lets an early headline move to a group that formed after it.
_PASSES = 2


def clusters(titles: Sequence[str]) -> list[list[int]]:
    """Each group as positions in `titles`, the most central first. Ties go to the earlier."""
    index = _Index(titles)
    count = len(titles)
    group_of, sizes = np.arange(count), np.ones(count)
    for position in list(range(count)) * _PASSES:
        totals = np.bincount(group_of, index.likeness(position), count)
        sizes[group_of[position]] -= 1
        # Of the groups that it is alike on average, the one with which it has most in common.
        totals[totals < _ALIKE * sizes] = 0
        best = totals.argmax()
        group_of[position] = best if totals[best] else sizes.argmin()
        sizes[group_of[position]] += 1
    groups = defaultdict(list)
    for position, group in enumerate(group_of.tolist()):
        groups[group].append(position)
    return [index.by_centrality(members) for members in groups.values()]


class _Index:
    def __init__(self, titles: Sequence[str]) -> None:
        terms = [terms_of(title) for title in titles]
        counts = Counter(term for each in terms for term in each)
        total = len(titles) + _UNSEEN_HEADLINES
        self._vectors = [
            _unit({term: weight * math.log(total / counts[term]) for term, weight in each.items()})
            for each in terms
        ]
        holders = defaultdict(list)
        for position, vector in enumerate(self._vectors):
            for term in vector:
                holders[term].append(position)
        self._postings = {
            term: (np.array(positions), np.array([self._vectors[at][term] for at in positions]))
            for term, positions in holders.items()
            if len(positions) > 1
        }

    def likeness(self, position: int) -> NDArray[np.float64]:
        """Its cosine with every other headline, and 0 with itself."""
        cosines = np.zeros(len(self._vectors))
        for term, weight in self._vectors[position].items():
            if term in self._postings:
                positions, weights = self._postings[term]
                cosines[positions] += weight * weights
        cosines[position] = 0
        return cosines

    def by_centrality(self, members: list[int]) -> list[int]:
        if len(members) < 3:
            return members
        places = np.array(members)
        return sorted(members, key=lambda member: -round(self.likeness(member)[places].sum(), 9))


def _unit(vector: dict[str, float]) -> dict[str, float]:
    length = math.hypot(*vector.values())
    return {term: weight / length for term, weight in vector.items()}
