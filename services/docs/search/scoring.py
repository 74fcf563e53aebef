"""Which chunks are results, and with what score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from services.docs.embeddings.service import Nearest
from services.docs.indexing.segments import Array
from services.docs.search import ranking, relevance
from services.docs.search.postings import Postings
from services.docs.search.ranking import Matches
from services.docs.search.relevance import RELEVANT
from services.docs.search.schemas import Mode
from services.docs.search.syntax import Parsed
from services.docs.search.tokens import Token


@dataclass(frozen=True)
class Scored:
    """The arrays have an entry for each chunk. One that is no result has a score of 0."""

    scores: Array
    matches: Matches
    similarity: Array
    relevance: Array


def scored(
    query: Parsed,
    tokens: Sequence[Token],
    index: Postings,
    nearest: Nearest,
    mode: Mode,
) -> Scored:
    matches = ranking.match([] if mode == "vector" else tokens, index)
    similarity = ranking.similarities(index, nearest.similarities)
    similarity *= similarity > (nearest.scale.unrelated if mode == "hybrid" else 0)
    if mode == "hybrid" and not any(map(str.isalpha, query.text)):
        similarity[:] = 0  # to the model, one telephone number is much like another
    translated = relevance.is_translation(query.text, index)
    by_meaning = relevance.by_meaning(similarity, translated, nearest.scale)
    relevant = np.maximum(relevance.by_words(matches.coverage, matches.rare_words), by_meaning)
    if mode == "vector":
        return Scored(similarity, matches, similarity, relevant)
    scores = ranking.fused(matches, similarity, nearest.scale.weights)
    if query.phrases:  # whatever has them is a result
        scores += 1e-6 * index.alive
    else:
        has_subject = relevant.max(initial=0) >= RELEVANT
        scores *= has_subject & ((matches.coverage > 0) | (by_meaning >= RELEVANT))
    return Scored(scores, matches, similarity, relevant)
