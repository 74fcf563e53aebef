"""BM25 over a user's own chunks and documents, and its fusion with similarity of meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from services.docs.indexing.segments import Array
from services.docs.search.postings import Postings
from services.docs.search.tokens import Token, Word

K1, B = 0.8, 0.85
# So few words name a subject, which a text repeats if it is about it. Repeats then count for more,
# and a missing word costs more, so that they cannot make up for it.
_KEYWORDS, KEYWORDS_K1 = 4, 1.8
# A question's words are often spread over the sections of the document that answers it.
WHOLE_DOCUMENT = 0.7
# A chunk that has every term of the query scores about 1. Meaning weighs more as the best such
# score falls below this.
_WELL_MATCHED = 0.5
# Between these numbers of rare words, a chunk that holds them becomes the one that is meant.
_SINGLED_OUT = 2, 3


@dataclass(frozen=True)
class Matches:
    """The arrays have an entry for each chunk."""

    bm25: Array
    # The share of the query's words, weighed by rarity, that the chunk holds.
    coverage: Array
    # The same, as a number of words that only one chunk holds.
    rare_words: Array
    rarity: dict[Word, float]
    # What a chunk of average length scores if it has each term once.
    full_score: float


class _Bm25:
    def __init__(self, lengths: Array, k1: float) -> None:
        self._k1 = k1
        self._size = int(np.count_nonzero(lengths)) or 1
        damping = k1 * (1 - B + B * lengths * self._size / max(1, lengths.sum()))
        self._damping = damping.astype(np.float32)
        self.scores = np.zeros(len(lengths), np.float32)

    def rarity(self, holders: int) -> float:
        # A term that nothing holds weighs as the rarest does, or it would dwarf a small library's.
        holders = max(1, holders)
        return float(np.log1p(max(0, self._size - holders + 0.5) / (holders + 0.5)))

    def add(self, weight: float, places: Array, counts: Array) -> float:
        rarity = weight * self.rarity(len(places))
        gains = counts * (rarity * (self._k1 + 1)) / (counts + self._damping.take(places))
        np.add.at(self.scores, places, gains)
        return rarity


def match(tokens: Sequence[Token], index: Postings) -> Matches:
    lengths = index.lengths * index.alive
    are_keywords = len(tokens) <= _KEYWORDS
    k1 = KEYWORDS_K1 if are_keywords else K1
    chunks, documents = _Bm25(lengths, k1), _Bm25(np.bincount(index.owners, lengths), k1)

    def add(weight: float, places: Array, counts: Array) -> float:
        totals = np.bincount(index.owners.take(places), counts)
        holders = np.flatnonzero(totals > 0)
        documents.add(weight, holders, totals[holders].astype(np.float32))
        return chunks.add(weight, places, counts)

    coverage, rarity, full_score = np.zeros(len(lengths)), {}, 0.0
    for word in {word.text: word for token in tokens for word in token.words}.values():
        places, counts = index.of_word(word)
        full_score += (own := add(word.weight, places, counts))
        rarity[word] = own / word.weight * word.share
        coverage[places] += rarity[word]
    for term, weight in {k: v for token in tokens for k, v in token.hints.items()}.items():
        full_score += add(weight, *index.of_term(term))
    bm25 = WHOLE_DOCUMENT * documents.scores[index.owners] + (1 - WHOLE_DOCUMENT) * chunks.scores
    rare_words = coverage / chunks.rarity(1)
    coverage /= sum(rarity.values()) or 1
    bm25 *= np.sqrt(coverage) if are_keywords else coverage > 0
    return Matches(bm25, coverage, rare_words, rarity, full_score or 1)


def similarities(index: Postings, nearest: Mapping[int, float]) -> Array:
    """For each chunk, or 0 if it is not among the nearest."""
    found = np.zeros(len(index.chunks))
    near = np.flatnonzero(np.isin(index.chunks, [*nearest]) & index.alive)
    found[near] = [nearest[chunk] for chunk in index.chunks[near].tolist()]
    return found


def fused(matches: Matches, similarity: Array, weights: Sequence[float]) -> Array:
    """Words are scored against the most that the query could score, not against the best match.

    So they decide when they match well, and meaning decides when only a stray word does.
    """
    scores: Array = matches.bm25.astype(float) / matches.full_score
    if len(near := np.flatnonzero(similarity > 0)):
        weight = np.interp(scores.max(), [0, _WELL_MATCHED], weights[:2])
        weight = np.interp(matches.rare_words.max(), _SINGLED_OUT, [weight, weights[2]])
        scores[near] += weight * (similarity[near] - similarity[near].min() + 1e-3)
    return scores


def best_chunks(index: Postings, scores: Array, limit: int) -> tuple[Array, int]:
    """The places of the first documents, each by its best chunk, and the number of documents."""
    candidates = np.flatnonzero(scores > 0)
    owners, own = index.owners[candidates], scores[candidates]
    best = np.zeros(len(index.documents))
    np.maximum.at(best, owners, own)
    # Only chunks that can reach the page are sorted.
    cut = np.partition(best, -limit)[-limit] if limit < len(best) else 0
    top = candidates[(own == best[owners]) & (own >= cut)]
    top = top[np.lexsort((index.chunks[top], -index.owners[top], -scores[top]))]
    top = top[np.sort(np.unique(index.owners[top], return_index=True)[1])]
    return top[:limit], int(np.count_nonzero(best))
