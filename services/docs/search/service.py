import asyncio
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from services.docs.embeddings.service import Embeddings, Nearest
from services.docs.indexing import service as indexing
from services.docs.indexing.segments import Array
from services.docs.indexing.service import Indexer
from services.docs.search import ranking, store, syntax
from services.docs.search.filters import Filter, Phrase, phrase_of
from services.docs.search.lookup import Lookup, vocabulary_cache
from services.docs.search.marks import Marker
from services.docs.search.postings import Postings
from services.docs.search.relevance import RELEVANT
from services.docs.search.schemas import (
    MAX_QUERY,
    Correction,
    Found,
    Hit,
    Mode,
    Scores,
    SearchDebug,
    SearchResult,
)
from services.docs.search.scoring import Scored, scored
from services.docs.search.snippets import snippet
from services.docs.search.syntax import Parsed
from services.docs.search.tokens import Token, Word, tokens_of
from services.docs.text import one_line, tidy_text
from shared.db import Database, DatabaseUnavailable, Session
from shared.errors import InvalidField, Unavailable

# The same for every page, so that pages neither overlap nor skip.
_NEAREST = 100
# Chunks whose text is read for a phrase: at a time, and in all.
_READ_AT_ONCE, _MOST_READ = 500, 20_000


class Searcher:
    def __init__(self, db: Database, indexer: Indexer, embeddings: Embeddings) -> None:
        self._db = db
        self._indexer = indexer
        self.embeddings = embeddings
        self._vocabularies = vocabulary_cache()

    async def search(
        self,
        user_id: int,
        text: str,
        mode: Mode,
        limit: int,
        *,
        for_ask: bool = False,
        offset: int = 0,
    ) -> Found:
        """Ask's question is plain words: it has no operators, and is not completed or corrected."""
        line, notes, started = one_line(checked_query("q", text)), [], perf_counter()
        query = syntax.plain(line) if for_ask else syntax.parse(line + " " * text[-1].isspace())
        if not await self._indexer.catch_up_briefly(user_id):
            notes.append("documents that are still being indexed are left out")
        tokens = tokens_of(query.text, await self._indexer.morphemes(user_id, query.text))
        indexed = perf_counter()
        try:
            nearest = await self._nearest(user_id, query, mode, for_ask)
        except Unavailable as outage:
            if mode == "vector" or isinstance(outage, DatabaseUnavailable):
                raise
            mode, nearest = "text", Nearest({})
            notes.append(outage.message)
        embedded = perf_counter()
        async with store.snapshot(self._db) as session:
            lookup = Lookup(session, await _index(session, user_id, for_ask), self._vocabularies)
            index, tokens = lookup.index, await lookup.as_typed(tokens)
            corrections: list[Correction] = []
            if mode != "vector" and not for_ask:
                tokens, corrections = await lookup.as_meant(query, tokens)
            found = scored(query, tokens, index, nearest, mode)
            scores = await _filtered(session, lookup, query, found.scores, offset + limit)
            places, total = ranking.best_chunks(index, scores, offset + limit)
            page = dict(zip(index.chunks[places[offset:]].tolist(), places[offset:], strict=True))
            passages = await store.passages(session, user_id, [*page])
        marker = Marker(_words(tokens))
        hits = [_hit(passages[chunk], found, place, marker) for chunk, place in page.items()]
        seconds = {
            "indexing": indexed - started,
            "vector": embedded - indexed,
            "ranking": perf_counter() - embedded,
        }
        debug = SearchDebug(
            terms=[word.text for word in found.matches.rarity],
            timing_ms={step: round(took * 1e3, 2) for step, took in seconds.items()},
            scores=[_scores(hit, found, at) for hit, at in zip(hits, page.values(), strict=True)],
            notes=notes,
        )
        relevant = any(hit.relevance >= RELEVANT for hit in hits)
        return Found(hits, total, mode, relevant, debug, corrections, found.matches.rarity)

    async def _nearest(self, user_id: int, query: Parsed, mode: Mode, for_ask: bool) -> Nearest:
        if mode == "text" or not (text := one_line(query.text)):
            return Nearest({})
        return await self.embeddings.nearest(user_id, text, _NEAREST, for_ask=for_ask)


def checked_query(field: str, text: str) -> str:
    if not (query := tidy_text(text).strip()):
        raise InvalidField(field, "must not be blank")
    if len(query) > MAX_QUERY:
        raise InvalidField(field, f"must be at most {MAX_QUERY} characters")
    return query


async def _index(session: Session, user_id: int, for_ask: bool) -> Postings:
    return Postings(
        await indexing.heads(session, user_id),
        await indexing.dead_chunks(session, user_id),
        await store.hidden(session, user_id, for_ask),
    )


async def _filtered(
    session: Session, lookup: Lookup, query: Parsed, scores: Array, wanted: int
) -> Array:
    """The scores of what passes the operators. Texts are read best first, until a page is full."""
    phrases: list[Phrase] = [*filter(None, map(phrase_of, query.phrases))]
    excluded = [*filter(None, (phrase_of(text, inflected=True) for text in query.excluded))]
    if not phrases and not excluded:
        return scores
    await lookup.read(term for each in phrases + excluded for term in each.word.terms)
    index = lookup.index
    rules = Filter(index, phrases, excluded)
    places, _ = ranking.best_chunks(index, scores * rules.passing(), len(index.documents))
    owners, done, read = index.owners[places], 0, 0
    while done < len(owners) and read < _MOST_READ and rules.allowed[owners[:done]].sum() <= wanted:
        batch = rules.first_of(owners[done:], _READ_AT_ONCE)
        unsure = rules.to_read(batch)
        texts = await indexing.searchable_texts(session, index.chunks[unsure].tolist())
        await asyncio.to_thread(rules.decide, batch, texts)
        done, read = done + len(batch), read + len(unsure)
    passed: Array = scores * rules.passing() * np.isin(index.owners, owners[:done])
    return passed


def _words(tokens: Sequence[Token]) -> list[Word]:
    return [word for token in tokens for word in token.words]


def _hit(passage: store.Passage, found: Scored, place: int, marker: Marker) -> Hit:
    reasons = {"text": found.matches.bm25[place], "vector": found.similarity[place]}
    parts = snippet(passage.text, marker.marks(passage.text), found.matches.rarity)
    result = SearchResult(
        id=passage.document_id,
        title=passage.title,
        ai_domain=passage.ai_domain,
        ai_summary=passage.ai_summary,
        file_format=passage.file_format,
        score=float(found.scores[place]),
        snippet="".join(part.text for part in parts),
        snippet_parts=parts,
        match_reason="+".join(reason for reason, score in reasons.items() if score) or "text",
        chunk_id=passage.chunk_id,
        chunk_index=passage.chunk_index,
        section_title=passage.section_title,
    )
    return Hit(
        result,
        passage.text,
        float(found.relevance[place]),
        float(found.matches.coverage[place]),
        float(found.similarity[place]),
    )


def _scores(hit: Hit, found: Scored, place: int) -> Scores:
    bm25 = float(found.matches.bm25[place])
    return Scores(hit.result.id, bm25, hit.coverage, hit.similarity or None)
