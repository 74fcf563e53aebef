"""The answer that a user sees, put together from the claims that passed."""

import re

from msgspec import Struct

from services.docs.ask.checks import Checked, Support
from services.docs.ask.extracts import Excerpt
from services.docs.ask.schemas import Citation, Completeness, Confidence, ConfirmedItem, Extract
from services.docs.ask.words import same, words
from services.docs.text import one_line

# A source's own footnote marks would read as citations.
_FOOTNOTE = re.compile(r"\[(\d[\d,\s]*)\]")


class Answer(Struct, frozen=True):
    citations: list[Citation]
    text: str | None = None
    items: list[ConfirmedItem] | None = None
    covered: list[str] | None = None
    missing: list[str] | None = None
    confidence: Confidence | None = None
    completeness: Completeness = "insufficient"
    extract: Extract | None = None


def composed(question: str, claims: list[Checked], missing: tuple[str, ...]) -> Answer:
    citations: dict[tuple[int | None, str], Citation] = {}
    items: dict[str, ConfirmedItem] = {}

    def number(support: Support) -> int:
        place = support.hit.result.chunk_id, support.span
        return citations.setdefault(place, _citation(len(citations) + 1, support)).n

    for checked in claims:
        aspect = checked.claim.aspect if _asked(checked.claim.aspect, question) else question
        for support in checked.supports:
            said = checked.claim.text if checked.verdict == "confirmed" else support.span
            text = _FOOTNOTE.sub(r"(\1)", one_line(said))
            item = items.setdefault(text, ConfirmedItem(aspect, text, []))
            item.citations = sorted({*item.citations, number(support)})
    dropped = any(not checked.supports for checked in claims)
    reworded = any(checked.verdict == "quoted" for checked in claims)
    return Answer(
        citations=[*citations.values()],
        text=" ".join(map(_marked, items.values())),
        items=[*items.values()],
        covered=[*dict.fromkeys(item.aspect for item in items.values())],
        missing=[aspect for aspect in missing if _asked(aspect, question)] or None,
        confidence="low" if dropped else "medium" if reworded or missing else "high",
        completeness="partial" if dropped or missing else "full",
    )


def quoted(excerpts: list[Excerpt]) -> Answer:
    """With no model's answer, the first citation's sentences stand in for one."""
    supports = [Support(excerpt.hit, excerpt.text) for excerpt in excerpts]
    return Answer(
        [_citation(n, support) for n, support in enumerate(supports, start=1)],
        extract=Extract(excerpts[0].text, 1) if excerpts and excerpts[0].answers else None,
    )


def _asked(aspect: str, question: str) -> bool:
    """An aspect has no citation, so it may only repeat the question's words."""
    asked, named = words(question), words(aspect)
    return bool(named) and all(any(same(word, other) for other in asked) for word in named)


def _marked(item: ConfirmedItem) -> str:
    return f"{item.text} {''.join(f'[{n}]' for n in item.citations)}"


def _citation(n: int, support: Support) -> Citation:
    result = support.hit.result
    return Citation(
        n=n,
        chunk_id=result.chunk_id,
        doc_id=result.id,
        title=result.title,
        section_title=result.section_title,
        span_text=support.span,
        full_snippet=support.hit.passage,
        relevance=support.hit.relevance,
        rerank_score=result.score if result.rerank_score is None else result.rerank_score,
    )
