"""A model's reply, in the form that was asked for or in one that small models give instead."""

import re
from typing import Any

import json_repair
from msgspec import Struct

from services.docs.text import clean, one_line
from shared.llm import ModelUnreadable

MAX_REPLY = 16_000
MAX_CLAIMS = 12
MAX_CLAIM = 600
MAX_REFERENCES = 4

_CLAIMS = ("claims", "confirmeditems", "items", "answers", "answer", "aianswer", "response")
_TEXT = ("text", "claim", "statement", "sentence", "answer")
_QUOTE = ("quote", "quotes", "spantext", "span", "evidence", "excerpt")
_SOURCE = ("source", "sourceid", "n", "id", "citation", "ref")
_REFERENCES = ("citations", "sources", "references")
_SEARCH = ("search", "query", "searchquery", "actioninput")
_ARGUMENTS = ("arguments", "parameters", "actioninput")

_JSON_START = re.compile(r"""\{\s*["'“]?\w+["'”]?\s*:|\[\s*\{""")
_LABEL = r"(?:source|출처|자료|문서)\s*:?\s*"
_NUMBERS = r"\d{1,9}(?:\s*,\s*\d{1,9})*"
_MARK = rf"(?:[\[【]\^?(?:{_LABEL})?{_NUMBERS}[\]】]|\({_LABEL}{_NUMBERS}\))"
_MARKS = re.compile(_MARK, re.IGNORECASE)
# A mark belongs to the sentence before it, on either side of the full stop.
_SENTENCE = re.compile(rf".+?(?:[.!?。](?: *{_MARK})+\.?|[.!?。](?=\s)|$)", re.I | re.MULTILINE)
_LEAD_IN = re.compile(r"^\s*(?:[-*•]\s|\d{1,2}[.)]\s|(?:final )?answer:|답변?:)", re.IGNORECASE)
_ACTION = re.compile(r"^(?:action:\s*)?(?:search|action input|검색)\s*[:\[](.+?)\]?$", re.I | re.M)


class Reference(Struct, frozen=True):
    """At least one of the two is given."""

    source: int | None
    quote: str | None = None


class Claim(Struct, frozen=True):
    text: str
    references: tuple[Reference, ...]
    aspect: str = ""


class Reply(Struct, frozen=True):
    claims: tuple[Claim, ...] = ()
    missing: tuple[str, ...] = ()
    search: str = ""


def read(text: str) -> Reply:
    if len(text) > MAX_REPLY:
        raise ModelUnreadable("the answer is too long")
    # Some chat templates open the thought themselves, so that only its end is in the answer.
    text = _string(text.rpartition("</think>")[2])
    if start := _JSON_START.search(text):
        try:
            return _from_json(json_repair.loads(text[start.start() :].partition("```")[0]))
        except (RecursionError, ValueError):
            raise ModelUnreadable("the answer is not JSON") from None
    if action := _ACTION.search(text):
        return Reply(search=action[1].strip(" \"'"))
    if _MARKS.search(text):
        return Reply(tuple(_from_prose(text, [])[:MAX_CLAIMS]))
    raise ModelUnreadable("the answer is neither JSON nor text with citations")


def _from_json(value: Any) -> Reply:
    if isinstance(value, list):
        whole = (item for item in value if _field(item, ("claims", *_SEARCH)) is not None)
        value = next(whole, {"claims": value})
    stated, search = _field(value, _CLAIMS), _string(_field(value, _SEARCH))
    search = search or _string(_field(_field(value, _ARGUMENTS), _SEARCH))
    if _field(value, _TEXT) and _field(value, (*_QUOTE, *_SOURCE)) is not None:
        stated = [value]
    missing = _field(value, ("missing", "missingaspects"))
    if not isinstance(stated, list | dict | str) and not search and missing is None:
        raise ModelUnreadable("the answer has no claims")
    listed = _references(_field(value, _REFERENCES))
    claims = [claim for item in _items(stated)[:MAX_CLAIMS] for claim in _claims(item, listed)]
    if stated and not claims and not search:
        raise ModelUnreadable("the claims have no text")
    lacking = tuple(filter(None, map(_string, _items(missing)[:MAX_CLAIMS])))
    return Reply(tuple(claims[:MAX_CLAIMS]), lacking, search)


def _claims(item: Any, listed: list[Reference]) -> list[Claim]:
    if isinstance(item, str):
        return _from_prose(_string(item), listed)
    text = _string(_field(item, _TEXT)) or _string(_field(item, _QUOTE))
    own = _references(_field(item, _REFERENCES))
    if quotes := [*filter(None, map(_string, _items(_field(item, _QUOTE))))]:
        numbers = _numbers(_field(item, (*_SOURCE, *_REFERENCES))) or _marked(text)
        own = [Reference(n, quote) for quote in quotes for n in numbers]
        own = own or [Reference(None, quote) for quote in quotes]
    own = own or _references(_field(item, _SOURCE)) or [*map(Reference, _marked(text))]
    return [_claim(text, own, listed, _string(_field(item, ("aspect",))))] if text else []


def _from_prose(text: str, listed: list[Reference]) -> list[Claim]:
    unmarked = [] if _MARKS.search(text) else listed
    return [
        _claim(_LEAD_IN.sub("", part), [*map(Reference, _marked(part))] or unmarked, listed)
        for part in _SENTENCE.findall(text)
        if any(map(str.isalpha, _MARKS.sub("", part)))
    ]


def _claim(text: str, own: list[Reference], listed: list[Reference], aspect: str = "") -> Claim:
    """A bare number takes its quotes from the reply's list of citations, if there is one."""
    references = []
    for reference in own[:MAX_REFERENCES]:
        quotes = [other for other in listed if other.source == reference.source]
        references += quotes if quotes and reference.quote is None else [reference]
    plain = re.sub(r" (?=[.,!?]+(?: |$))", "", one_line(_MARKS.sub(" ", text)))
    return Claim(plain[:MAX_CLAIM], tuple(references[:MAX_REFERENCES]), aspect)


def _references(value: Any) -> list[Reference]:
    references = []
    for item in _items(value)[: MAX_CLAIMS * MAX_REFERENCES]:
        quote = _string(_field(item, (*_QUOTE, "text"))) or None
        numbers = _numbers(_field(item, _SOURCE) if isinstance(item, dict) else item)
        references += [Reference(number, quote) for number in numbers]
        if quote and not numbers:
            references.append(Reference(None, quote))
    return references


def _field(value: Any, names: tuple[str, ...]) -> Any:
    if not isinstance(value, dict):
        return None
    fields = {str(key).lower().replace("_", ""): item for key, item in value.items()}
    given = [fields[name] for name in names if fields.get(name) is not None]
    return next(filter(None, given), given[0] if given else None)


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _string(value: Any) -> str:
    return clean(value).strip() if isinstance(value, str) else ""


def _numbers(value: Any) -> list[int]:
    scalars = " ".join(str(item) for item in _items(value) if isinstance(item, int | float | str))
    return [int(number) for number in re.findall(r"(-?\d{1,9})(?:\.0)?", scalars)]


def _marked(text: str) -> list[int]:
    return _numbers(_MARKS.findall(text))
