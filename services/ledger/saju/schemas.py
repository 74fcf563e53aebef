"""What the calculation takes and gives. No answer holds a float, so each has one canonical form."""

import datetime as dt
from typing import Annotated, Literal

from msgspec import Meta

from shared.wire import Wire

Element = Literal["wood", "fire", "earth", "metal", "water"]
Position = Literal["year", "month", "day", "hour"]
RelationKind = Literal["he6", "sanhe", "chong", "xing", "po", "hai", "stem_combination", "yuanjin"]
Bucket = Literal["very_weak", "weak", "balanced", "strong", "very_strong"]


class Birth(Wire, kw_only=True):
    """`birth_dt_local` is text, since the lunar calendar has a 30 February.

    The choices are text too, so that any case is read; `normalised` checks them.
    """

    birth_dt_local: Annotated[str, Meta(max_length=64, examples=["2000-09-14T10:00:00"])]
    timezone: Annotated[str, Meta(max_length=64, examples=["Asia/Seoul"])]
    calendar_type: Annotated[str, Meta(max_length=16, description="solar or lunar")] = "solar"
    is_leap_month: bool = False
    unknown_hour: bool = False
    zi_hour_mode: Annotated[
        str, Meta(max_length=16, description="default, split_23 or split_00")
    ] = "default"
    use_solar_time: bool = True
    longitude: Annotated[float, Meta(ge=-180, le=180)] | None = None
    regional_correction_minutes: Annotated[int, Meta(ge=-240, le=240)] | None = None
    apply_combination_wuxing_change: bool = False
    gender: Annotated[str, Meta(max_length=16, description="m or f")] | None = None
    name: Annotated[str, Meta(max_length=100)] | None = None


class Flags(Wire):
    zi_hour_mode: str
    use_solar_time: bool
    apply_combination_wuxing_change: bool


class Policy(Wire):
    name: str
    version: str


class Term(Wire):
    """One of the 24 solar terms. `longitude` is the sun's, in degrees; `at` is in UTC."""

    name: str
    korean: str
    longitude: int
    at: dt.datetime
    starts_month: bool


class Notice(Wire):
    """`code` is for programs, and `message` is Korean, for the reader."""

    code: str
    message: str


class BirthTime(Wire):
    """The input, and how it became the time that the day and hour pillars are read from.

    `solar_date` is the Gregorian date of birth. `corrected_local` is the wall clock, less
    `summer_time_seconds`, plus `correction_seconds`.
    """

    birth_dt_local: str
    timezone: str
    calendar_type: str
    is_leap_month: bool
    unknown_hour: bool
    solar_date: dt.date
    instant: dt.datetime
    utc_offset_seconds: int
    summer_time_seconds: int
    correction_seconds: int
    correction_basis: Literal["longitude", "zone_city", "regional", "standard_time"]
    corrected_local: str
    warnings: list[Notice]


class Pillar(Wire, frozen=True):  # type: ignore[misc]  # msgspec allows a frozen subclass
    """Such as 庚辰, 庚, 辰 and 경진."""

    pillar: str
    stem: str
    branch: str
    korean: str


class Pillars(Wire):
    year: Pillar
    month: Pillar
    day: Pillar
    hour: Pillar | None


class Chart(Wire):
    time: BirthTime
    pillars: Pillars


class DayMaster(Wire):
    stem: str
    element: Element
    polarity: Literal["yang", "yin"]


class ElementShare(Wire):
    """`count` is of the visible characters; `per_mille` weighs in the hidden stems too."""

    element: Element
    count: int
    per_mille: int


class HiddenStems(Wire):
    """The stems inside a branch, the main one first."""

    position: Position
    branch: str
    stems: list[str]


class FiveElements(Wire):
    """The five `shares` add up to 1,000. `missing` elements have no visible character."""

    shares: list[ElementShare]
    hidden_stems: list[HiddenStems]
    dominant: Element
    missing: list[Element]
    transformed_by: list[str]


class TenGods(Wire):
    """In hanja, such as 正官. The day's own stem is 日干; a branch counts as its main stem."""

    position: Position
    stem: str
    branch: str
    hidden: list[str]


class Stage(Wire):
    position: Position
    stage: str


class Relation(Wire):
    """`characters`, such as 辰酉, and the natal pillars that take part.

    `element` is what a combination tends to.
    """

    kind: RelationKind
    characters: str
    positions: list[Position]
    element: Element | None


class Relations(Wire):
    he6: list[Relation]
    sanhe: list[Relation]
    chong: list[Relation]
    xing: list[Relation]
    po: list[Relation]
    hai: list[Relation]
    stem_combinations: list[Relation]


class Void(Wire):
    """The day pillar's two void branches (空亡), and the pillars that stand on one."""

    branches: list[str]
    positions: list[Position]


class StrengthFactor(Wire):
    """How many of its `possible` points one source of support gives the day master."""

    factor: Literal["month_branch", "day_branch", "other_branches", "stems"]
    points: int
    possible: int


class Strength(Wire):
    """`score` is 0 to 100, and `favourable` the elements that would move it to the middle."""

    score: int
    bucket: Bucket
    korean: str
    basis: list[StrengthFactor]
    favourable: list[Element]


class Decade(Wire):
    start_age: int
    start_year: int
    pillar: str
    stem: str
    branch: str
    korean: str
    ten_god: str
    stage: str


class Luck(Wire):
    """The ten-year pillars. Without a gender there are none, and `notice` says so."""

    direction: Literal["forward", "backward"] | None
    start_age: int | None
    start_age_months: int | None
    pillars: list[Decade]
    notice: Notice | None


class Analysis(Wire):
    day_master: DayMaster
    five_elements: FiveElements
    ten_gods: list[TenGods]
    twelve_stages: list[Stage]
    relations: Relations
    void: Void
    yuanjin: list[Relation]
    strength: Strength
    luck: Luck


class AnnualLuck(Wire):
    """`age` is the one reached on that year's birthday."""

    year: int
    age: int
    pillar: str
    stem: str
    branch: str
    korean: str
    ten_god: str
    stage: str
    relations: list[Relation]
    summary: str


class ChosenDay(Wire):
    """`rule` names the rule that chose the day, and `reason` gives it in Korean."""

    date: dt.date
    pillar: str
    rule: str
    reason: str


class MonthlyLuck(Wire):
    """The solar month that begins in `year_month`; its two instants are in UTC."""

    year_month: str
    pillar: str
    stem: str
    branch: str
    korean: str
    starts_at: dt.datetime
    ends_at: dt.datetime
    ten_god: str
    summary: str
    good_days: list[ChosenDay]
    caution_days: list[ChosenDay]


class DayLuck(Wire):
    date: dt.date
    pillar: str
    stem: str
    branch: str
    korean: str
    ten_god: str
    stage: str
    relations: list[Relation]
    verdict: Literal["good", "caution", "ordinary"]
    rule: str | None
    summary: str
