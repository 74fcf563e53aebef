"""The saju calculation: no clock, and no I/O but reading its own data. Structs are in `schemas`.

    normalised(birth) -> Birth      checked, and in one form, so that equal births hash equally
    flags_of(birth) -> Flags
    zone_of(name) -> ZoneInfo       from the tzdata package, never from the machine
    terms_of(year) -> list[Term]    the 24 of a Gregorian year, memoised; warm_terms() fills all
    chart_of(birth) -> Chart        .time and .pillars
    analyse(birth, chart) -> Analysis
    annual_luck(birth, chart, year) -> AnnualLuck
    monthly_luck(birth, chart, "2025-10") -> MonthlyLuck
    year_month_at(instant) -> str   the solar month in force, as `monthly_luck` names it
    day_luck(birth, chart, date) -> DayLuck
    POLICIES: list[Policy]          one for each versioned data file
    KOREAN: dict[str, str]          the name of any stem, branch, pillar, element, ten god, stage,
                                    relation kind, position, strength bucket or factor, direction
    ELEMENT_OF: dict[str, Element]  of any stem or branch
    LUCK_YEARS, TERM_YEARS: range   1900 to 2100, and 1899 to 2101

Bad input raises a refusal that names the field. The three luck functions take `field=` for the
name that the caller's own request gives it.
"""

from services.ledger.saju.analysis import analyse
from services.ledger.saju.birth import flags_of, normalised
from services.ledger.saju.chart import chart_of
from services.ledger.saju.cycle import ELEMENT_OF, KOREAN
from services.ledger.saju.luck import LUCK_YEARS, annual_luck, day_luck, monthly_luck
from services.ledger.saju.policies import POLICIES
from services.ledger.saju.schemas import (
    Analysis,
    AnnualLuck,
    Birth,
    Chart,
    DayLuck,
    Flags,
    MonthlyLuck,
    Policy,
    Term,
)
from services.ledger.saju.terms import TERM_YEARS, terms_of, warm_terms, year_month_at
from services.ledger.saju.zones import zone_of

__all__ = [
    "ELEMENT_OF",
    "KOREAN",
    "LUCK_YEARS",
    "POLICIES",
    "TERM_YEARS",
    "Analysis",
    "AnnualLuck",
    "Birth",
    "Chart",
    "DayLuck",
    "Flags",
    "MonthlyLuck",
    "Policy",
    "Term",
    "analyse",
    "annual_luck",
    "chart_of",
    "day_luck",
    "flags_of",
    "monthly_luck",
    "normalised",
    "terms_of",
    "warm_terms",
    "year_month_at",
    "zone_of",
]
