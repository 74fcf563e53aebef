"""What changes with time: the decades, the years and the months."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from reportlab.lib.colors import Color
from reportlab.platypus import Flowable

from services.ledger.pdf.sheet import Sheet
from services.ledger.pdf.typeset.style import (
    COLOURS,
    MUTED,
    RULE,
    WIDTH,
    Cell,
    grid,
    padded,
    ruled,
    section,
    text,
    tint,
)
from services.ledger.pdf.typeset.wording import COPY
from services.ledger.saju import ELEMENT_OF, KOREAN, zone_of
from services.ledger.saju.schemas import AnnualLuck, ChosenDay, Decade, Luck, MonthlyLuck


def luck_sections(sheet: Sheet) -> list[Flowable]:
    zone = zone_of(sheet.time.timezone)
    return [
        _decades(sheet.analysis.luck),
        _listing("annual", ("year", "god_and_stage"), [*map(_year, sheet.luck_annual)]),
        _listing(
            "monthly", ("month", "ten_god"), [_month(each, zone) for each in sheet.luck_monthly]
        ),
    ]


def _decades(luck: Luck) -> Flowable:
    if luck.direction is None:
        why = luck.notice.message if luck.notice else COPY["none"]
        return section(COPY["decades"], "", text(why, 9, MUTED))
    fills = [
        ("BACKGROUND", (column, row), (column, row), tint(COLOURS[ELEMENT_OF[character]]))
        for column, decade in enumerate(luck.pillars)
        for row, character in enumerate(decade.pillar, start=1)
    ]
    table = grid(
        [*zip(*map(_decade, luck.pillars), strict=True)],
        [WIDTH / len(luck.pillars)] * len(luck.pillars),
        *padded(3, 2),
        *fills,
        ("GRID", (0, 0), (-1, -1), 0.4, RULE),
        header=True,
    )
    note = COPY["decades_note"].format(direction=KOREAN[luck.direction], age=luck.start_age)
    return section(COPY["decades"], note, table)


def _decade(decade: Decade) -> list[Cell]:
    return [
        [
            text(COPY["age"].format(age=decade.start_age), bold=True, align="center"),
            text(str(decade.start_year), 7.5, MUTED, align="center"),
        ],
        *(
            text(character, 16, COLOURS[ELEMENT_OF[character]], bold=True, align="center")
            for character in decade.pillar
        ),
        [
            text(decade.korean, 8, bold=True, align="center"),
            text(KOREAN[decade.ten_god], 8, align="center"),
            text(KOREAN[decade.stage], 8, MUTED, align="center"),
        ],
    ]


def _listing(title: str, labels: tuple[str, str], rows: Sequence[list[Cell]]) -> Flowable:
    header = [text(COPY[each], 8, MUTED) for each in (labels[0], "pillar", labels[1], "summary")]
    widths = (78, 56, 62, WIDTH - 196)
    table = grid([header, *rows], widths, ruled(), *padded(2.5, 5), header=True)
    return section(COPY[title], COPY[f"{title}_note"], table)


def _year(year: AnnualLuck) -> list[Cell]:
    age = COPY["age" if year.age >= 0 else "unborn"].format(age=year.age)
    return [
        text(f"{year.year} · {age}", bold=True),
        text(f"{year.pillar} {year.korean}"),
        text(f"{KOREAN[year.ten_god]} · {KOREAN[year.stage]}", 8.5),
        text(year.summary, 8.5),
    ]


def _month(month: MonthlyLuck, zone: ZoneInfo) -> list[Cell]:
    first, last = month.starts_at.astimezone(zone), month.ends_at.astimezone(zone)
    return [
        [
            text(month.year_month.replace("-", "."), bold=True),
            text(f"{first.month}/{first.day} ~ {last.month}/{last.day}", 7.5, MUTED),
        ],
        text(f"{month.pillar} {month.korean}"),
        text(KOREAN[month.ten_god], 8.5),
        [
            text(month.summary, 8.5),
            _days("good_days", month.good_days, COLOURS["wood"]),
            _days("caution_days", month.caution_days, COLOURS["fire"]),
        ],
    ]


def _days(label: str, days: list[ChosenDay], colour: Color) -> Flowable:
    dates = ", ".join(f"{day.date.month}/{day.date.day}" for day in days)
    return text(f"{COPY[label]}: {dates or COPY['none']}", 8, colour)
