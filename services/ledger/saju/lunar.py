"""Korean lunar dates, which are not always the Chinese ones."""

from datetime import date
from threading import Lock

from korean_lunar_calendar import KoreanLunarCalendar  # type: ignore[import-untyped]

from services.ledger.saju.terms import invalid_date

# 31 December 2050, where the library's table ends.
_LAST = (2050, 11, 18)
# A new converter first sums a thousand years, so there is one. It holds its answer as state.
_converter = KoreanLunarCalendar()
_converting = Lock()


def solar_date(year: int, month: int, day: int, is_leap: bool) -> date:
    with _converting:
        if _converter.setLunarDate(year, month, day, is_leap):
            return date(_converter.solarYear, _converter.solarMonth, _converter.solarDay)
        if not (1 <= month <= 12 and 1 <= day <= 30):
            raise invalid_date("birth_dt_local", "is not a date of the lunar calendar")
        if (year, month, day) > _LAST:
            raise invalid_date("birth_dt_local", "falls after the year 2050")
        if is_leap and not _converter.setLunarDate(year, month, 1, True):
            raise invalid_date("is_leap_month", f"is set, but {year} has no leap month {month}")
    raise invalid_date("birth_dt_local", "is the 30th of a lunar month that has 29 days")
