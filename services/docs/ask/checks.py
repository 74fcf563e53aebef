"""Whether its sources bear a claim out.

Comparing words cannot tell a fair paraphrase from a false one. So the model's wording survives
only as an abridgement of the cited text, and any other claim that passes is replaced by that text.
"""

import re
from collections.abc import Mapping

from msgspec import Struct

from services.docs.ask.quotes import located, sentences
from services.docs.ask.replies import Claim, Reference
from services.docs.ask.schemas import Verdict
from services.docs.ask.words import (
    is_negation,
    is_number,
    is_qualifier,
    same,
    share,
    telling,
    words,
)
from services.docs.indexing.terms import has_hangul
from services.docs.search.schemas import Hit

_RELATED = 0.5
_CLAUSE_END = re.compile(r"[,;.!?]\s|\bbut\b|(?<=지만|으나|으며|하고|하며|되고|되며)\s")


class Support(Struct, frozen=True):
    hit: Hit
    span: str


class Checked(Struct, frozen=True):
    claim: Claim
    verdict: Verdict
    # Empty for a claim that is dropped.
    supports: tuple[Support, ...] = ()


def check(claim: Claim, sources: Mapping[int, Hit], question: str) -> Checked:
    said = words(claim.text)
    outcomes = [_support(reference, said, sources) for reference in claim.references]
    supports = [outcome for outcome in outcomes if isinstance(outcome, Support)]
    if not supports:
        faults: list[Verdict] = [fault for fault in outcomes if not isinstance(fault, Support)]
        return Checked(claim, faults[0] if faults else "uncited")

    # Across languages only the numbers can be compared, and the source then speaks for itself.
    translated = all(
        has_hangul(question) == has_hangul(claim.text) != has_hangul(support.hit.passage)
        for support in supports
    )
    if not translated:
        supports = [support for support in supports if share(said, words(support.span))]
    cited = [word for support in supports for word in words(support.span)]
    known = cited + [word for support in supports for word in _heading(support.hit)]
    if not said or (not translated and share(said, known) < _RELATED):
        return Checked(claim, "unrelated")
    if any(is_number(word) and word not in known for word in said):
        return Checked(claim, "changed_number")
    if not translated and not _agrees(said, supports):
        return Checked(claim, "changed_polarity")
    if verbatim := [support for support in supports if _abridges(said, support.span)]:
        return Checked(claim, "confirmed", tuple(verbatim))
    return Checked(claim, "quoted", tuple(supports))


def closest(wanted: list[str], passage: str) -> str:
    """The sentence that has most in common with these words; of equals, the longer."""
    candidates = [passage[start:end] for start, end in sentences(passage)]
    return max(candidates, key=lambda text: (share(wanted, words(text)), len(text)))


def _support(
    reference: Reference, said: list[str], sources: Mapping[int, Hit]
) -> Support | Verdict:
    number, quote = reference.source, reference.quote
    if number is not None and number not in sources:
        return "unknown_source"
    hits = [*sources.values()] if number is None else [sources[number]]
    if quote is None:
        return Support(hits[0], closest(said, hits[0].passage))
    if len(telling(words(quote))) < 2:
        return "trivial_quote"
    for hit in hits:
        if span := located(quote, hit.passage):
            return Support(hit, span)
    return "misquoted"


def _heading(hit: Hit) -> list[str]:
    return words(f"{hit.result.title or ''} {hit.result.section_title or ''}")


def _agrees(said: list[str], supports: list[Support]) -> bool:
    """Whether the claim denies just when its source, or the clause nearest to it, does."""
    clauses = [words(part) for support in supports for part in _CLAUSE_END.split(support.span)]
    best = max(share(said, clause) for clause in clauses)
    nearest = [clause for clause in clauses if share(said, clause) == best]
    return _denies(said) in (any(map(_denies, clauses)), any(map(_denies, nearest)))


def _denies(text: list[str]) -> bool:
    return any(map(is_negation, text))


def _abridges(said: list[str], span: str) -> bool:
    """Whether the claim is the span, or its first clauses with no reservation left out."""
    cited = words(span)
    # Mid-clause, a cut may part a subject from its verb or a number from its unit.
    ends = {len(words(span[: stop.end()])) for stop in _CLAUSE_END.finditer(span)} | {len(cited)}
    return (
        len(said) in ends
        and all(map(same, said, cited))
        and not any(is_negation(word) or is_qualifier(word) for word in cited[len(said) :])
    )
