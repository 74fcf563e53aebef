"""Stems, branches and the cycle of sixty that they make."""

from datetime import date

from services.ledger.saju.policies import CHARACTERS, COPY
from services.ledger.saju.schemas import Element, Notice, Pillar, Pillars, Position

STEMS = "甲乙丙丁戊己庚辛壬癸"
BRANCHES = "子丑寅卯辰巳午未申酉戌亥"
# Each element feeds the next, and controls the one after that.
ELEMENTS: tuple[Element, ...] = ("wood", "fire", "earth", "metal", "water")
_TEN_GODS = ("比肩", "劫財", "食神", "傷官", "偏財", "正財", "偏官", "正官", "偏印", "正印")
_STAGES = ("長生", "沐浴", "冠帶", "建祿", "帝旺", "衰", "病", "死", "墓", "絶", "胎", "養")

SIXTY = tuple(
    Pillar(stem + branch, stem, branch, COPY.names[stem] + COPY.names[branch])
    for stem, branch in zip(STEMS * 6, BRANCHES * 5, strict=True)
)
KOREAN = COPY.names | {each.pillar: each.korean for each in SIXTY}
ELEMENT_OF = {stem: ELEMENTS[index // 2] for index, stem in enumerate(STEMS)}
ELEMENT_OF |= {branch: ELEMENT_OF[stems[0]] for branch, stems in CHARACTERS.hidden_stems.items()}

_JIAZI_YEAR = 1984
_JIAZI_DAY = date(2000, 1, 7)
_JIAZI_MONTH = 1983 * 12 + 11

Placed = dict[Position, Pillar]


def placed(pillars: Pillars) -> Placed:
    known: Placed = {"year": pillars.year, "month": pillars.month, "day": pillars.day}
    if pillars.hour:
        known["hour"] = pillars.hour
    return known


def year_pillar(year: int) -> Pillar:
    return SIXTY[(year - _JIAZI_YEAR) % 60]


def month_pillar(month: int) -> Pillar:
    """`month` is numbered as in `terms`."""
    return SIXTY[(month - _JIAZI_MONTH) % 60]


def day_pillar(day: date) -> Pillar:
    return SIXTY[(day - _JIAZI_DAY).days % 60]


def hour_pillar(day: date, hour: int) -> Pillar:
    """The double hours run on unbroken, so 23:00 opens the next day's twelve."""
    return SIXTY[((day - _JIAZI_DAY).days * 12 + (hour + 1) // 2) % 60]


def is_yang(stem: str) -> bool:
    return STEMS.index(stem) % 2 == 0


def element_after(element: Element, steps: int) -> Element:
    return ELEMENTS[(ELEMENTS.index(element) + steps) % 5]


def ten_god(master: str, stem: str) -> str:
    steps = (STEMS.index(stem) // 2 - STEMS.index(master) // 2) % 5
    return _TEN_GODS[2 * steps + (is_yang(master) != is_yang(stem))]


def stage(master: str, branch: str) -> str:
    steps = BRANCHES.index(branch) - BRANCHES.index(CHARACTERS.first_stage[master])
    return _STAGES[(steps if is_yang(master) else -steps) % 12]


def void_branches(day: Pillar) -> list[str]:
    """The two branches left over when the day's run of ten stems ends."""
    first = (BRANCHES.index(day.branch) - STEMS.index(day.stem) + 10) % 12
    return [BRANCHES[first], BRANCHES[first + 1]]


def notice(code: str) -> Notice:
    return Notice(code, COPY.notices[code])
