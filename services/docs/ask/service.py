import asyncio
import time
from contextlib import AsyncExitStack
from typing import Self

from msgspec.structs import asdict
from prometheus_client import Counter

from services.docs.ask.backends import DEFAULT, Backends
from services.docs.ask.evidence import Evidence
from services.docs.ask.outcomes import Outcome, judged, without_answer
from services.docs.ask.schemas import (
    DEFAULT_LIMIT,
    AskDebug,
    AskReactResponse,
    AskResponse,
    Attempt,
    ReactRequest,
    Status,
)
from services.docs.ask.synthesis import drafted
from services.docs.search.schemas import SearchResult
from services.docs.search.service import Searcher, checked_query
from services.docs.settings import Settings
from shared.db import Database
from shared.llm import Model, ModelFailed, ModelTooSlow, ModelUnreachable, ModelUnreadable

_ANSWERS = Counter("docs_answers", "Questions, by how they ended", ["status"])
_CLAIMS = Counter("docs_claims", "Claims of a model, by what the check found", ["verdict"])
_STATUSES: dict[type[ModelFailed], Status] = {
    ModelUnreachable: "backend_unavailable",
    ModelTooSlow: "timeout",
    ModelUnreadable: "parse_failed",
}


class Asker:
    def __init__(self, settings: Settings, searcher: Searcher, db: Database) -> None:
        self._backends = Backends(settings.llm_backends, settings.llm())
        self._searcher = searcher
        self._db = db
        self._open = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for model in self._backends.models.values():
            await self._open.enter_async_context(model)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._open.aclose()

    async def ask(
        self, user_id: int, query: str, limit: int, backend: str | None, *, debug: bool
    ) -> AskResponse:
        evidence = Evidence(self._db, self._searcher, user_id, limit)
        return await self._respond(checked_query("q", query), evidence, backend, 1, debug)

    async def react(self, user_id: int, request: ReactRequest) -> AskReactResponse:
        evidence = Evidence(self._db, self._searcher, user_id, DEFAULT_LIMIT)
        question = checked_query("query", request.query)
        response = await self._respond(
            question, evidence, request.backend, request.max_steps, request.debug
        )
        return AskReactResponse(**asdict(response), steps=evidence.steps)

    async def _respond(
        self, question: str, evidence: Evidence, backend: str | None, max_steps: int, debug: bool
    ) -> AskResponse:
        models = self._backends.chosen(backend or DEFAULT)
        await evidence.search(question)
        first = evidence.searches[question]
        if not evidence.sources and max_steps == 1:
            models = {}
        started = time.perf_counter()
        outcome, attempts = await _synthesise(question, evidence, models, max_steps)
        elapsed_ms = round((time.perf_counter() - started) * 1000, 1) if attempts else 0.0
        _ANSWERS.labels(outcome.status).inc()
        for verdict in outcome.verdicts:
            _CLAIMS.labels(verdict).inc()

        results: dict[int, SearchResult] = {}
        for hit in evidence.hits:
            results.setdefault(hit.result.id, hit.result)
        answer, reached = outcome.answer, _last_reached(attempts)
        return AskResponse(
            results=[*results.values()],
            ai_answer=answer.text,
            extract=answer.extract,
            citations=answer.citations,
            synthesis_status=outcome.status,
            synthesis_ms=elapsed_ms,
            confidence=answer.confidence,
            refused=outcome.status == "no_evidence",
            no_results_reason=outcome.reason,
            query=question,
            total=len(results),
            completeness=answer.completeness,
            covered_aspects=answer.covered,
            missing_aspects=answer.missing,
            confirmed_items=answer.items,
            backend_requested=backend or None,
            backend_used=reached.backend if reached else None,
            debug=AskDebug(first.debug, attempts, [*outcome.verdicts]) if debug else None,
        )


async def _synthesise(
    question: str, evidence: Evidence, models: dict[str, Model], max_steps: int
) -> tuple[Outcome, list[Attempt]]:
    attempts: list[Attempt] = []
    for name, model in models.items():
        try:
            draft = await drafted(model, question, evidence, max_steps)
        except ModelFailed as failure:
            attempts.append(Attempt(name, _STATUSES.get(type(failure), "llm_error"), str(failure)))
            await evidence.refresh()
        else:
            await evidence.refresh()
            # Long claims against long passages are slow enough to hold up other requests.
            outcome = await asyncio.to_thread(judged, question, draft, evidence)
            return outcome, [*attempts, Attempt(name, outcome.status)]
    reached = _last_reached(attempts)
    status = reached.status if reached else "backend_unavailable"
    return without_answer(await evidence.excerpts(question), status, evidence), attempts


def _last_reached(attempts: list[Attempt]) -> Attempt | None:
    return next((one for one in reversed(attempts) if one.status != "backend_unavailable"), None)
