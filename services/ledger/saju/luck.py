"""What a year, a month or a day brings to a chart."""

import re
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from unicodedata import normalize
from zoneinfo import ZoneInfo

from services.ledger.saju import balance, cycle, relations, terms
from services.ledger.saju.cycle import KOREAN
from services.ledger.saju.policies import COPY, DAYS, DayRule
from services.ledger.saju.schemas import (
    AnnualLuck,
    Birth,
    Chart,
    ChosenDay,
    DayLuck,
    Element,
    MonthlyLuck,
    Pillar,
    Position,
)
from services.ledger.saju.zones import zone_of

# A year short of the table at each end, since a month reaches into the next year.
LUCK_YEARS = terms.TERM_YEARS[1:-1]

_YEAR_MONTH = re.compile(r"(\d{4})\s*[-./년]?\s*(0?[1-9]|1[0-2])\s*[월.]?", re.ASCII)
_NOON = time(12)


def annual_luck(birth: Birth, chart: Chart, year: int, *, field: str = "years") -> AnnualLuck:
    terms.check_year(year, LUCK_YEARS, field)
    pillar, master = cycle.year_pillar(year), chart.pillars.day.stem
    return AnnualLuck(
        year=year,
        age=year - chart.time.solar_date.year,
        pillar=pillar.pillar,
        stem=pillar.stem,
        branch=pillar.branch,
        korean=pillar.korean,
        ten_god=cycle.ten_god(master, pillar.stem),
        stage=cycle.stage(master, pillar.branch),
        relations=relations.brought_by(pillar, cycle.placed(chart.pillars)),
        summary=_summary(birth, chart, "year", pillar),
    )


def monthly_luck(
    birth: Birth, chart: Chart, year_month: str, *, field: str = "year_months"
) -> MonthlyLuck:
    month = month_named(year_month, field)
    pillar, zone = cycle.month_pillar(month), zone_of(chart.time.timezone)
    starts_at, ends_at = terms.span_of(month)
    rules = _rules_by_branch(chart.pillars.day, pillar.branch)
    chosen: dict[str, list[ChosenDay]] = {"good": [], "caution": []}
    for ordinal in range(_first_day(starts_at, zone), _first_day(ends_at, zone)):
        day = date.fromordinal(ordinal)
        of_day = cycle.day_pillar(day)
        if rule := rules.get(of_day.branch):
            chosen[rule.verdict].append(
                ChosenDay(day, of_day.pillar, rule.name, COPY.reasons[rule.name])
            )
    return MonthlyLuck(
        year_month=terms.year_month_of(month),
        pillar=pillar.pillar,
        stem=pillar.stem,
        branch=pillar.branch,
        korean=pillar.korean,
        starts_at=starts_at,
        ends_at=ends_at,
        ten_god=cycle.ten_god(chart.pillars.day.stem, pillar.stem),
        summary=_summary(birth, chart, "month", pillar),
        good_days=chosen["good"],
        caution_days=chosen["caution"],
    )


def day_luck(birth: Birth, chart: Chart, day: date, *, field: str = "date") -> DayLuck:
    terms.check_year(day.year, LUCK_YEARS, field)
    pillar, master = cycle.day_pillar(day), chart.pillars.day.stem
    month = terms.month_at(datetime.combine(day, _NOON, zone_of(chart.time.timezone)))
    rule = _rules_by_branch(chart.pillars.day, cycle.month_pillar(month).branch).get(pillar.branch)
    summary = _opening(master, "day", pillar)
    return DayLuck(
        date=day,
        pillar=pillar.pillar,
        stem=pillar.stem,
        branch=pillar.branch,
        korean=pillar.korean,
        ten_god=cycle.ten_god(master, pillar.stem),
        stage=cycle.stage(master, pillar.branch),
        relations=relations.brought_by(pillar, cycle.placed(chart.pillars)),
        verdict=rule.verdict if rule else "ordinary",
        rule=rule.name if rule else None,
        summary=f"{summary} {COPY.reasons[rule.name]}" if rule else summary,
    )


def month_named(text: str, field: str) -> int:
    """`2025-3`, `2025.03`, `202503` and `2025년 3월` are one month, numbered as in `terms`."""
    written = _YEAR_MONTH.fullmatch(normalize("NFKC", text).strip())
    if written is None:
        raise terms.invalid_date(field, "must be a year and month, such as 2025-10")
    year, month = map(int, written.groups())
    terms.check_year(year, LUCK_YEARS, field)
    return year * 12 + month - 1


def _first_day(term: datetime, zone: ZoneInfo) -> int:
    """The ordinal of a month's first day. A day belongs to the month in force at its noon."""
    local = term.astimezone(zone)
    return (local + timedelta(days=local.time() > _NOON)).toordinal()


@cache
def _rules_by_branch(natal_day: Pillar, month_branch: str) -> dict[str, DayRule]:
    found: dict[str, DayRule] = {}
    for rule in DAYS.rules:
        for branch in cycle.BRANCHES:
            if _fits(rule, branch, natal_day, month_branch):
                found.setdefault(branch, rule)
    return found


def _fits(rule: DayRule, branch: str, natal_day: Pillar, month_branch: str) -> bool:
    match rule.name:
        case "clashes_day_branch":
            return relations.meet("chong", branch, natal_day.branch)
        case "clashes_month_branch":
            return relations.meet("chong", branch, month_branch)
        case "combines_day_branch":
            return relations.meet("he6", branch, natal_day.branch)
        case "heavenly_noble":
            return branch in DAYS.nobles[natal_day.stem]


def _opening(master: str, period: str, pillar: Pillar) -> str:
    god = cycle.ten_god(master, pillar.stem)
    return COPY.summaries[period].format(
        korean=pillar.korean, god=KOREAN[god], theme=COPY.themes[god]
    )


def _summary(birth: Birth, chart: Chart, period: str, pillar: Pillar) -> str:
    sentences = [_opening(chart.pillars.day.stem, period, pillar)]
    natal = tuple(cycle.placed(chart.pillars).items())
    element = cycle.ELEMENT_OF[pillar.stem]
    if element in _favourable(natal, birth.apply_combination_wuxing_change):
        sentences.append(COPY.summaries["favourable"].format(element=KOREAN[element]))
    for kind in ("chong", "he6"):
        if relations.meet(kind, pillar.branch, chart.pillars.day.branch):
            sentences.append(COPY.summaries[kind])
    return " ".join(sentences)


@lru_cache(maxsize=256)  # one report asks for each of its years and months
def _favourable(pillars: tuple[tuple[Position, Pillar], ...], transform: bool) -> list[Element]:
    natal = dict(pillars)
    return balance.strength_of(natal, balance.makeup_of(natal, transform)).favourable
