"""A language model rewrites the draft, and the second guard decides whether that is kept."""

import asyncio

import msgspec
from msgspec.structs import replace
from prometheus_client import Counter

from services.ledger.consult.claims import keeps_to
from services.ledger.consult.intents import Question
from services.ledger.consult.schemas import Answer, Cost, Depth, Send
from services.ledger.consult.templates import COPY
from shared.llm import Model, ModelFailed, quoted
from shared.telemetry.logs import log

MAX_TOKENS: dict[Depth, int] = {"light": 300, "deep": 900}
MAX_CONTEXT_CHARACTERS = 64_000

_POLISHES = Counter("ledger_polishes", "Drafts sent to the model", ["outcome"])


async def polished(model: Model, draft: Answer, sent: Send, question: Question) -> Answer | None:
    """None if the model failed, or named what it was not given."""
    facts = {"draft": draft.llm_text, "cards": draft.cards, "context": _clipped(sent.context)}
    max_tokens = MAX_TOKENS[question.depth]
    try:
        text = await model.text(
            # Hangul takes up to a token a character, and a text that is cut off is lost.
            COPY.instructions.format(characters=max_tokens * 3 // 4),
            quoted({**facts, "message": sent.message}),
            max_tokens=max_tokens,
        )
    except ModelFailed as failure:
        _POLISHES.labels("failed").inc()
        log.warning("the model failed, so the draft goes out", error=str(failure))
        return None
    # Not the message: a model that agrees with a pillar the user guessed is still wrong.
    given = " | ".join(_texts(msgspec.to_builtins(facts)))
    if not await asyncio.to_thread(keeps_to, text, given, question.today):
        _POLISHES.labels("dropped").inc()
        return None
    _POLISHES.labels("kept").inc()
    cost = Cost(int(question.depth == "deep"), question.depth)
    return replace(draft, llm_text=text, consumed=cost, model_used=model.name)


def _clipped(context: object) -> object:
    """The end of a context that is too long, since a conversation has its latest turns there."""
    text = context if isinstance(context, str) else msgspec.json.encode(context).decode()
    return context if len(text) <= MAX_CONTEXT_CHARACTERS else text[-MAX_CONTEXT_CHARACTERS:]


def _texts(value: object) -> list[str]:
    if isinstance(value, dict):
        value = [*value.values()]
    return [t for each in value for t in _texts(each)] if isinstance(value, list) else [str(value)]
