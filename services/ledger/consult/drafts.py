"""The cards and the text that the calculation alone gives."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

import msgspec
from msgspec import to_builtins

from services.ledger import saju
from services.ledger.consult.intents import Question, Span
from services.ledger.consult.schemas import TEMPLATE, Answer, Card, Cost, Offer
from services.ledger.consult.templates import COPY
from services.ledger.saju.schemas import (
    Analysis,
    AnnualLuck,
    Birth,
    Chart,
    DayLuck,
    MonthlyLuck,
    Relation,
)

_Luck = DayLuck | MonthlyLuck | AnnualLuck

_WIDER: dict[Span, list[Span]] = {"day": ["month"], "month": ["year"], "year": []}
_DAYS_LISTED = 3


def draft(question: Question, birth: Birth, zone: ZoneInfo) -> Answer:
    chart = saju.chart_of(birth)
    analysis = saju.analyse(birth, chart)
    deep = question.depth == "deep"
    spans = [question.span, *(_WIDER[question.span] if deep else [])]
    lucks = {span: _luck(span, question, birth, chart) for span in spans}

    cards = [Card("luck_snippet", {"span": s, **to_builtins(luck)}) for s, luck in lucks.items()]
    cards.append(Card("wuxing_summary", to_builtins(analysis.five_elements)))
    if deep:
        cards.append(Card("strength_bucket", to_builtins(analysis.strength)))
    if deep or question.intent in ("love", "match"):
        cards.append(Card("relations_highlight", {"relations": to_builtins(_relations(analysis))}))

    paragraphs = [[*_period(span, luck, question, zone)] for span, luck in lucks.items()]
    counsel = COPY.counsel.get(question.intent, COPY.counsel["general"])
    paragraphs[0].insert(1, counsel[COPY.families[lucks[question.span].ten_god]])
    person = [_nature(chart, analysis), *(_details(analysis, question) if deep else ())]
    if question.intent == "general":
        paragraphs.insert(0, person)
    elif deep:
        paragraphs.append(person)
    return Answer(
        cards=cards,
        llm_text="\n\n".join(map(" ".join, paragraphs)),
        consumed=Cost(0, question.depth),
        upsell=Offer(show=False),
        next_cta=COPY.next_cta[question.intent],
        intent_detected=question.intent,
        model_used=TEMPLATE,
    )


def notice(question: Question, reason: str, offer: Offer) -> Answer:
    words = COPY.notices[reason]
    return Answer(
        cards=[Card("notice", {"reason": reason, **msgspec.structs.asdict(words)})],
        llm_text=words.detail,
        consumed=Cost(0, question.depth),
        upsell=offer,
        next_cta=[] if offer.show else COPY.next_cta["general"],
        intent_detected=question.intent,
        model_used=TEMPLATE,
    )


def _luck(span: Span, question: Question, birth: Birth, chart: Chart) -> _Luck:
    when = question.when
    match span:
        case "day":
            return saju.day_luck(birth, chart, when, field="message")
        case "month":
            return saju.monthly_luck(birth, chart, f"{when:%Y-%m}", field="message")
        case "year":
            return saju.annual_luck(birth, chart, when.year, field="message")


def _period(span: Span, luck: _Luck, question: Question, zone: ZoneInfo) -> Iterator[str]:
    sentence: str = getattr(COPY, span)
    yield sentence.format(when=question.when, **msgspec.structs.asdict(luck))
    if not isinstance(luck, MonthlyLuck):
        return
    start, end = luck.starts_at.astimezone(zone), luck.ends_at.astimezone(zone)
    yield COPY.month_runs.format(start=start, end=end)
    for sentence, days in (COPY.good_days, luck.good_days), (COPY.caution_days, luck.caution_days):
        ahead = [COPY.listed_day.format(when=d.date) for d in days if d.date >= question.today]
        if ahead:
            yield sentence.format(days=", ".join(ahead[:_DAYS_LISTED]))


def _nature(chart: Chart, analysis: Analysis) -> str:
    day, dominant = chart.pillars.day, saju.KOREAN[analysis.five_elements.dominant]
    return COPY.nature.format(korean=day.korean, pillar=day.pillar, dominant=dominant)


def _details(analysis: Analysis, question: Question) -> Iterator[str]:
    strength = analysis.strength
    yield COPY.strength.format(score=strength.score, bucket=strength.korean)
    for sentence, elements in (
        (COPY.missing, analysis.five_elements.missing),
        (COPY.favourable, strength.favourable),
    ):
        if elements:
            yield sentence.format(elements=", ".join(saju.KOREAN[each] for each in elements))
    if named := {f"{saju.KOREAN[r.kind]}({r.characters})": None for r in _relations(analysis)}:
        yield COPY.relations.format(relations=", ".join(named))
    for decade in analysis.luck.pillars:
        if decade.start_year <= question.when.year < decade.start_year + 10:
            yield COPY.decade.format(**msgspec.structs.asdict(decade))


def _relations(analysis: Analysis) -> list[Relation]:
    kinds = (*msgspec.structs.astuple(analysis.relations), analysis.yuanjin)
    return [relation for kind in kinds for relation in kind]
