from datetime import date, timedelta

import pytest

from services.ledger.saju import annual_luck, chart_of, day_luck, monthly_luck, year_month_of
from services.ledger.saju.terms import month_at
from shared.errors import Unprocessable
from tests.services.ledger.saju.births import born

BIRTH = born()  # 庚辰 乙酉 乙亥 辛巳
CHART = chart_of(BIRTH)


def test_a_year_is_read_against_the_chart():
    year = annual_luck(BIRTH, CHART, 2025)
    assert (year.pillar, year.age, year.ten_god, year.stage) == ("乙巳", 25, "比肩", "沐浴")
    assert [(each.kind, each.positions) for each in year.relations] == [
        ("stem_combination", ["year"]),
        ("chong", ["day"]),
    ]
    assert all(words in year.summary for words in ("을사년", "목 기운", "충을"))


def test_a_year_can_complete_a_trio():
    trios = [each for each in annual_luck(BIRTH, CHART, 2021).relations if each.kind == "sanhe"]
    assert [(each.characters, each.positions) for each in trios] == [("巳酉丑", ["month", "hour"])]


def test_a_month_is_the_term_that_begins_in_it():
    month = monthly_luck(BIRTH, CHART, "2025-10")
    assert (month.pillar, month.ten_god) == ("丙戌", "傷官")
    assert f"{month.starts_at:%F %R} {month.ends_at:%F %R}" == "2025-10-08 00:41 2025-11-07 04:04"
    assert year_month_of(month_at(month.starts_at)) == "2025-10"
    assert year_month_of(month_at(month.starts_at - timedelta(seconds=1))) == "2025-09"
    assert [
        (each.date.day, each.pillar, each.rule)
        for each in month.good_days[:2] + month.caution_days[:2]
    ] == [
        (10, "壬子", "heavenly_noble"),
        (12, "甲寅", "combines_day_branch"),
        (14, "丙辰", "clashes_month_branch"),
        (15, "丁巳", "clashes_day_branch"),
    ]


def test_a_caution_outranks_a_good_sign():
    day = day_luck(BIRTH, CHART, date(2025, 6, 12))  # a noble 子 day, in a 午 month
    assert (day.pillar, day.verdict, day.rule) == ("壬子", "caution", "clashes_month_branch")


@pytest.mark.parametrize("zone", ["Asia/Seoul", "America/Los_Angeles", "Pacific/Kiritimati"])
def test_a_day_has_the_same_verdict_alone_as_in_its_month(zone):
    birth = born(zone=zone)
    chart = chart_of(birth)
    months = [monthly_luck(birth, chart, f"{2025 + n // 12}-{n % 12 + 1}") for n in range(14)]
    listed = [(day.date, "good", day.rule) for month in months for day in month.good_days]
    listed += [(day.date, "caution", day.rule) for month in months for day in month.caution_days]
    days = [day_luck(birth, chart, date(2025, 2, 1) + timedelta(n)) for n in range(365)]
    assert [(day.date, day.verdict, day.rule) for day in days if day.rule] == sorted(
        each for each in listed if days[0].date <= each[0] <= days[-1].date
    )


def test_the_first_and_last_periods_are_served():
    assert monthly_luck(BIRTH, CHART, "1900-01").pillar == "丁丑"
    assert monthly_luck(BIRTH, CHART, "2100-12").ends_at.year == 2101
    assert day_luck(BIRTH, CHART, date(1900, 1, 1)).pillar == "甲戌"


@pytest.mark.parametrize(
    ("luck", "period", "field"),
    [
        (annual_luck, 1899, "years"),
        (annual_luck, 2101, "years"),
        (monthly_luck, "2025-13", "year_months"),
        (monthly_luck, "2101-01", "year_months"),
        (monthly_luck, "October", "year_months"),
        (day_luck, date.max, "date"),
    ],
)
def test_a_period_out_of_reach_is_refused_by_name(luck, period, field):
    with pytest.raises(Unprocessable) as refused:
        luck(BIRTH, CHART, period)
    assert (refused.value.code, refused.value.field) == ("E_INVALID_DATE", field)
