"""Without a model: the sentences of a passage that best answer a question."""

import re
from collections.abc import Mapping, Sequence
from math import exp, log
from typing import NamedTuple

from services.docs.ask.quotes import Span, sentences
from services.docs.ask.words import asks_for_number
from services.docs.indexing.terms import fold, is_in_korean, pairs_of
from services.docs.search.marks import Mark, Marker
from services.docs.search.relevance import RELEVANT
from services.docs.search.schemas import Hit
from services.docs.search.tokens import Word

MAX_EXTRACT = 400
# What counts towards a sentence, beside the share of the question's words that it holds. An answer
# often stands beside the sentence that names its subject.
_SAME_WORDING, _NUMBER, _AFTER_HEADING, _NEIGHBOURS, _MEANING = 0.3, 0.15, 0.7, 0.6, 0.75
# The logarithm of the odds that a sentence answers rises by this with its score, or its passage's.
_ODDS = 6.6
# A passage answers if it fits this well, and is cited beside the best if it comes this near.
_FITS, _NEAR_BEST = 0.44, 0.75
_MEANING_IN_FIT = 0.45
# The sentences that a model reads: so many, from passages that score this near the first.
_MOST_READ, _NEAR_FIRST = 24, 0.15
_LEAD = 100
_UNDER_FIRST_ROW = re.compile(r"\s+\|[ :]*-[-|: ]*$", re.MULTILINE)
_HEADING = re.compile(r"^ {0,3}#{1,6}[ \t]+\Z", re.MULTILINE)


class Excerpt(NamedTuple):
    hit: Hit
    text: str
    # From 0 to 1: how much of the question it and its passage have, in words and in meaning.
    fit: float
    log_odds: float

    @property
    def answers(self) -> bool:
        return self.fit >= _FITS


class _Sentence(NamedTuple):
    span: Span
    text: str
    words: set[Word]
    score: float
    # A heading, or the question of a list of questions, names what the next sentence answers.
    is_heading: bool


class _Passage(NamedTuple):
    hit: Hit
    marks: list[Mark]
    sentences: list[_Sentence]


class Quoter:
    def __init__(self, question: str, rarity: Mapping[Word, float], sources: Sequence[Hit]) -> None:
        self._rarity = rarity
        self._marker = Marker(rarity)
        self._pairs = _pairs(question)
        self._wants_number = asks_for_number(question)
        self._is_korean = is_in_korean(question)
        self._passages = [*map(self._read, sources)]

    def candidates(self) -> list[str]:
        """The sentences whose meaning could decide."""
        first = max((each.hit.result.score for each in self._passages), default=0)
        scored = [
            (each.hit.result.score + sentence.score, sentence.text[:MAX_EXTRACT])
            for each in self._passages
            if each.hit.result.score >= first - _NEAR_FIRST
            for sentence in each.sentences
        ]
        return [text for _, text in sorted(scored, reverse=True)[:_MOST_READ]]

    def excerpts(self, alike: Mapping[str, float]) -> list[Excerpt]:
        """Those that are worth citing, the best first.

        `alike` has each candidate's similarity to the question, or is empty without a model.
        """
        found = [self._excerpt(passage, alike) for passage in self._passages]
        found.sort(key=lambda each: -each.log_odds)
        if found and found[0].answers:
            return [each for each in found if each.fit >= max(_FITS, _NEAR_BEST * found[0].fit)]
        # Words cannot tell whether a passage in the other language answers.
        return [
            each
            for each in found
            if each.hit.relevance >= RELEVANT and self._is_korean != is_in_korean(each.hit.passage)
        ]

    def _read(self, hit: Hit) -> _Passage:
        passage, marks = hit.passage, self._marker.marks(hit.passage)
        found: list[_Sentence] = []
        columns: set[Word] = set()  # what a table's first row says of every other
        for start, end in sentences(passage):
            text = passage[start:end]
            words = {mark.word for mark in marks if start <= mark.start < end}
            if _UNDER_FIRST_ROW.match(passage, end):
                columns = {*words}
            elif text.startswith("|"):
                words |= columns
            score = self._share(words)
            score += _SAME_WORDING * len(self._pairs & _pairs(text)) / max(1, len(self._pairs))
            score += _NUMBER * (self._wants_number and any(map(str.isdecimal, text)))
            if found and found[-1].is_heading:
                score += _AFTER_HEADING * self._share(found[-1].words - words)
                words |= found[-1].words
            is_heading = text.endswith("?") or bool(_HEADING.search(passage, 0, start))
            found.append(_Sentence((start, end), text, words, score, is_heading))
        return _Passage(hit, marks, found)

    def _excerpt(self, passage: _Passage, alike: Mapping[str, float]) -> Excerpt:
        hit, marks, found = passage
        meaning = [alike.get(each.text[:MAX_EXTRACT], 0) for each in found]
        plain = [at for at, each in enumerate(found) if not each.is_heading] or range(len(found))
        odds = {
            at: exp(_ODDS * (found[at].score + self._beside(found, at) + _MEANING * meaning[at]))
            for at in plain
        }
        choices = [(at,) for at in odds] + [
            (at, at + 1) for at in odds if at + 1 in odds and self._join(found[at], found[at + 1])
        ]
        chosen = max(choices, key=lambda choice: sum(odds[at] for at in choice))
        span = found[chosen[0]].span[0], found[chosen[-1]].span[1]
        titles = self._marker.marks(f"{hit.result.title or ''}\n{hit.result.section_title or ''}")
        words = {mark.word for mark in titles}.union(*(found[at].words for at in chosen))
        fit = (self._share(words) + hit.coverage) / 2
        if similarity := max(meaning[at] for at in chosen):
            fit += _MEANING_IN_FIT * (similarity - fit)
        start, end = _shortened(span, hit.passage, marks)
        log_odds = _ODDS * hit.result.score + log(sum(odds[at] for at in chosen))
        return Excerpt(hit, hit.passage[start:end], fit, log_odds)

    def _beside(self, found: list[_Sentence], at: int) -> float:
        neighbours = found[max(0, at - 1) : at + 2]
        return _NEIGHBOURS * sum(self._share(each.words - found[at].words) for each in neighbours)

    def _join(self, one: _Sentence, other: _Sentence) -> bool:
        """To a sentence with the whole question, only one on the same subject can add."""
        is_whole = self._rarity.keys() in (one.words, other.words)
        is_aside = is_whole and not (one.words and other.words)
        return not is_aside and other.span[1] - one.span[0] <= MAX_EXTRACT

    def _share(self, words: set[Word]) -> float:
        """Of the question's words, weighed by rarity."""
        held = sum(rarity for word, rarity in self._rarity.items() if word in words)
        return held / (sum(self._rarity.values()) or 1)


def _pairs(text: str) -> set[str]:
    return {*pairs_of("".join(filter(str.isalnum, fold(text))))}


def _shortened(span: Span, passage: str, marks: list[Mark]) -> Span:
    """Of a sentence that is too long, the stretch with most of the question, cut between words."""
    start, end = span
    if end - start <= MAX_EXTRACT:
        return span
    own = [mark for mark in marks if start <= mark.start < end]

    def words_from(at: int) -> int:
        return len({mark.word for mark in own if at <= mark.start < at + MAX_EXTRACT - 2 * _LEAD})

    first = max((mark.start for mark in own), key=words_from, default=start)
    if (cut := min(first - _LEAD, end - MAX_EXTRACT)) > start:
        start = passage.find(" ", cut, first) + 1 or cut
    if end - start > MAX_EXTRACT:
        space = passage.rfind(" ", start + MAX_EXTRACT // 2, start + MAX_EXTRACT + 1)
        end = space if space > 0 else start + MAX_EXTRACT
    return start, end
