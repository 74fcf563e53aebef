"""One model's turn at a question."""

import asyncio
from importlib.resources import files

from msgspec import Struct

from services.docs.ask.evidence import Evidence
from services.docs.ask.replies import Reply, read
from services.docs.search.schemas import MAX_QUERY, Hit
from services.docs.text import one_line
from shared.llm import Model, ModelUnreadable, quoted

_INSTRUCTIONS = (files(__package__) / "instructions.txt").read_text("utf-8")
_SEARCHING = (files(__package__) / "searching.txt").read_text("utf-8")
_MAX_TOKENS = 2000


class Draft(Struct, frozen=True):
    reply: Reply
    # By the numbers that the model knew them by.
    sources: dict[int, Hit]


async def drafted(model: Model, question: str, evidence: Evidence, max_steps: int) -> Draft:
    may_search = True
    while True:
        may_search = may_search and len(evidence.searches) < max_steps
        sources = dict(enumerate(evidence.sources, start=1))
        if not sources and not may_search:
            return Draft(Reply(), sources)
        instructions = _INSTRUCTIONS + (_SEARCHING if may_search else "")
        prompt = _prompt(question, sources, [*evidence.searches] if may_search else [])
        text = await model.text(instructions, prompt, max_tokens=_MAX_TOKENS)
        # Repairing the JSON of a model that is stuck on one bracket can take seconds.
        reply = await asyncio.to_thread(read, text)
        if reply.claims or not reply.search:
            return Draft(reply, sources)
        if not may_search:
            raise ModelUnreadable("the model asked for a search when it had to answer")
        query = one_line(reply.search)[:MAX_QUERY]
        if query in evidence.searches:
            may_search = False
            await evidence.refresh()
        else:
            await evidence.search(query)


def _prompt(question: str, sources: dict[int, Hit], searched: list[str]) -> str:
    shown = [
        {
            "source": n,
            "title": hit.result.title,
            "section": hit.result.section_title,
            "text": hit.passage,
        }
        for n, hit in sources.items()
    ]
    history = {"searched": searched} if searched else {}
    return quoted({"sources": shown, **history, "question": question})
