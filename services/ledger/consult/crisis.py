"""The check that comes before all others: is a message about suicide or self-harm?"""

import re
import unicodedata
from re import Pattern

import msgspec

from services.ledger.consult.classifier import Classifier
from services.ledger.consult.schemas import TEMPLATE, Answer, Card, Cost, Depth, Offer
from services.ledger.consult.templates import Notice
from services.ledger.consult.wording import any_of, data_file, normalised

_HINTS_NEEDED = 2
# Of ordinary messages and near misses that are left out of training, about 2% reach this.
_ENOUGH_LOG_ODDS = 1.0
_NOT_LETTERS = re.compile(r"[^\w]|[\u110f\u1112\u116e\u1172]{2,}")  # the jamo of ㅋㅋ and ㅠㅠ too
_HANGUL = re.compile("[가-힣\u1100-\u11ff]")


class _Rules(msgspec.Struct, forbid_unknown_fields=True):
    harmless: list[str]
    words: list[str]
    phrases: list[str]
    hints: dict[str, list[str]]
    parts: dict[str, str]
    spellings: dict[str, str]
    lines: dict[str, str]
    notice: dict[str, Notice]


_RULES = data_file("crisis", _Rules)
_CLASSIFIER = data_file("crisis_weights", Classifier, "json")  # `make crisis` writes it


def _compiled(patterns: list[str], stretch: str = "~") -> Pattern[str]:
    source = "|".join(patterns)
    for name, part in _RULES.parts.items():
        source = source.replace(f"{{{name}}}", part)
    # Lone jamo, as in ㅈㅅ, take another form in a normalised message.
    return any_of([unicodedata.normalize("NFKC", source).replace("~", stretch)])


_FEW = r"\w{0,8}?"
_HARMLESS, _WORDS = _compiled(_RULES.harmless), _compiled(_RULES.words)
_PHRASES = _compiled(_RULES.phrases, _FEW)
_HINTS = [_compiled(patterns, _FEW) for patterns in _RULES.hints.values()]
_SPELLINGS = [(_compiled([typed]), spelt) for typed, spelt in _RULES.spellings.items()]


def without_idioms(message: str) -> str:
    return _HARMLESS.sub("_", normalised(message))


def in_crisis(message: str) -> bool:
    text = without_idioms(message)
    return _matches(text) or _CLASSIFIER.log_odds(text) >= _ENOUGH_LOG_ODDS


def _matches(text: str) -> bool:
    letters = _NOT_LETTERS.sub("", text)
    for typed, spelt in _SPELLINGS:
        letters = typed.sub(spelt, letters)
    if _WORDS.search(text) or _PHRASES.search(letters):
        return True
    return sum(1 for hint in _HINTS if hint.search(letters)) >= _HINTS_NEEDED


def crisis_notice(message: str, depth: Depth) -> Answer:
    """In the message's language, and with nothing that invites another reading."""
    words = _RULES.notice["ko" if _HANGUL.search(normalised(message)) else "en"]
    detail = words.detail.format(**_RULES.lines)
    data = {"reason": "crisis", "title": words.title, "detail": detail, "lines": _RULES.lines}
    return Answer(
        cards=[Card("notice", data)],
        llm_text=detail,
        consumed=Cost(0, depth),
        upsell=Offer(show=False),
        next_cta=[],
        intent_detected="general",
        model_used=TEMPLATE,
    )
