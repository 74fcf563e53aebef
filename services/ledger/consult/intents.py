"""What a message asks about, for which period, and how deeply."""

from contextlib import suppress
from datetime import date, timedelta
from typing import Literal

import msgspec

from services.ledger.consult.dates import Dated, dates_in, months_on
from services.ledger.consult.schemas import Depth, Intent, Send
from services.ledger.consult.wording import any_of, data_file, normalised
from shared.errors import InvalidField

Span = Literal["day", "month", "year"]

_SPANS: dict[Intent, Span] = {"today": "day", "month": "month", "year": "year"}
# An earlier year in a question is somebody's birth, and not the time asked about.
_YEARS_AHEAD = range(31)


class _Ahead(msgspec.Struct, forbid_unknown_fields=True):
    words: list[str]
    days: int = 0
    months: int = 0


class _Rules(msgspec.Struct, forbid_unknown_fields=True):
    deep: list[str]
    light: list[str]
    intents: dict[Intent, list[str]]
    ahead: list[_Ahead]


class Question(msgspec.Struct, frozen=True):
    """`message` is normalised, and `when` is a day of the `span` that it asks about."""

    message: str
    intent: Intent
    depth: Depth
    today: date
    span: Span
    when: date


_RULES = data_file("intents", _Rules)
_DEEP, _LIGHT = any_of(_RULES.deep), any_of(_RULES.light)
_INTENTS = {intent: any_of(patterns) for intent, patterns in _RULES.intents.items()}
_AHEAD = [(any_of(each.words), each) for each in _RULES.ahead]


def question_of(sent: Send, today: date) -> Question:
    if not (message := normalised(sent.message)):
        raise InvalidField("message", "must not be blank")
    matched = [intent for intent, pattern in _INTENTS.items() if pattern.search(message)]
    if dated := _dated(message, today):
        span, when = dated
        matched = [each for each in matched if each not in _SPANS]
        matched += [each for each in _SPANS if _SPANS[each] == span]
    else:
        spans = [_SPANS[each] for each in (sent.intent, *matched) if each in _SPANS]
        span, when = spans[0] if spans else "month", _looked_ahead(message, today)
    intent = sent.intent or (matched[0] if matched else "general")
    return Question(message, intent, _depth(sent, message), today, span, when)


def _depth(sent: Send, message: str) -> Depth:
    if sent.depth != "auto":
        return sent.depth
    return "deep" if _DEEP.search(message) and not _LIGHT.search(message) else "light"


def _dated(message: str, today: date) -> tuple[Span, date] | None:
    for dated in dates_in(message, today):
        if (dated.year or today.year) - today.year in _YEARS_AHEAD:
            with suppress(ValueError):  # such as 30 February
                if found := _next_such(dated, today):
                    return found
    return None


def _next_such(dated: Dated, today: date) -> tuple[Span, date] | None:
    if dated.month is None:
        return ("year", date(dated.year, 1, 1)) if dated.year else None
    year = dated.year or today.year + (dated.month < today.month)
    return "day" if dated.day else "month", date(year, dated.month, dated.day or 1)


def _looked_ahead(message: str, today: date) -> date:
    for words, ahead in _AHEAD:
        if words.search(message):
            return months_on(today, ahead.months) if ahead.months else today + timedelta(ahead.days)
    return today
