"""A topic's label and summary: the model's, or else those of its most central article."""

import re
from importlib.resources import files

from msgspec import Struct

from services.docs.text import one_line, tidy_label
from shared.llm import Model, ModelUnreadable, quoted

ARTICLES_SHOWN, LEAD_CHARACTERS = 5, 600

_INSTRUCTIONS = (files(__package__) / "instructions.txt").read_text("utf-8")
_MAX_TOKENS = 1000
_LABEL, _SUMMARY, _EXTRACT = 120, 1000, 300
_SENTENCES = re.compile(r".{40,}[.!?。](?= )")


class Lead(Struct, frozen=True):
    title: str | None
    text: str


class Wording(Struct, frozen=True):
    label: str
    summary: str


async def written(model: Model, leads: list[Lead]) -> Wording:
    answer = await model.structured(
        Wording, _INSTRUCTIONS, quoted({"articles": leads}), max_tokens=_MAX_TOKENS
    )
    label, summary = tidy_label(answer.label), tidy_label(answer.summary)
    if not label or not summary:
        raise ModelUnreadable("the label or the summary is empty")
    return Wording(_cut(label, _LABEL), _cut(summary, _SUMMARY))


def extracted(lead: Lead) -> Wording:
    text = _cut(one_line(lead.text), _EXTRACT)
    return Wording(lead.title or _cut(text, _LABEL), text or lead.title or "")


def _cut(text: str, length: int) -> str:
    if len(text) <= length:
        return text
    sentences = _SENTENCES.match(text[: length + 1])
    return sentences[0] if sentences else f"{text[: length - 1].rstrip()}…"
