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
