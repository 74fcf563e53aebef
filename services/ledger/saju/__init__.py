"""The saju calculation: no clock, and no I/O but reading its own data. Structs are in `schemas`.

Bad input raises a refusal that names the field. The three luck functions take `field=` for the
name that the caller's own request gives it.
"""

from services.ledger.saju.analysis import analyse
from services.ledger.saju.birth import flags_of, normalised
from services.ledger.saju.chart import chart_of
from services.ledger.saju.cycle import ELEMENT_OF, KOREAN
from services.ledger.saju.luck import annual_luck, day_luck, month_named, monthly_luck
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
from services.ledger.saju.terms import TERM_YEARS, terms_of, year_month_of
from services.ledger.saju.zones import zone_of

__all__ = [
    "ELEMENT_OF",
    "KOREAN",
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
    "month_named",
    "monthly_luck",
    "normalised",
    "terms_of",
    "year_month_of",
    "zone_of",
]
