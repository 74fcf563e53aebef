"""How a question ended, and what there is to show for it."""

import tomllib
from importlib.resources import files

from msgspec import Struct

from services.docs.ask.answers import Answer, composed, quoted
from services.docs.ask.checks import check
from services.docs.ask.evidence import Evidence
from services.docs.ask.extracts import Excerpt
from services.docs.ask.schemas import Status, Verdict
from services.docs.ask.synthesis import Draft

_REASONS: dict[str, str] = tomllib.loads((files(__package__) / "reasons.toml").read_text("utf-8"))


class Outcome(Struct, frozen=True):
    status: Status
    answer: Answer
    reason: str | None = None
    verdicts: tuple[Verdict, ...] = ()


def judged(question: str, draft: Draft, evidence: Evidence) -> Outcome:
    if not evidence.sources:
        return without_answer([], "no_evidence", evidence)
    sources = {n: hit for n, hit in draft.sources.items() if evidence.holds(hit)}
    claims = [check(claim, sources, question) for claim in draft.reply.claims]
    verdicts = tuple(checked.verdict for checked in claims)
    if any(checked.supports for checked in claims):
        return Outcome("completed", composed(question, claims, draft.reply.missing), None, verdicts)
    reason = _REASONS["unsupported" if claims else "not_answered"]
    return Outcome("no_evidence", Answer([]), reason, verdicts)


def without_answer(cited: list[Excerpt], status: Status, evidence: Evidence) -> Outcome:
    """`status` is why no model answered. Having nothing to answer from comes before it."""
    if cited or status in ("timeout", "llm_error", "parse_failed"):
        return Outcome(status, quoted(cited), _REASONS[status])
    if evidence.sources:
        return Outcome("no_evidence", Answer([]), _REASONS["not_answered"])
    if evidence.hits:
        return Outcome("skipped", Answer([]), _REASONS["skipped"])
    return Outcome("no_evidence", Answer([]), _REASONS["nothing_found"])
