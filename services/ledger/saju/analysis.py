"""The reading of a natal chart."""

from datetime import timedelta

from services.ledger.saju import balance, cycle, relations, terms
from services.ledger.saju.birth import gender_of
from services.ledger.saju.policies import CHARACTERS
from services.ledger.saju.schemas import (
    Analysis,
    Birth,
    Chart,
    DayMaster,
    Decade,
    Luck,
    Pillar,
    Position,
    Relation,
    RelationKind,
    Relations,
    Stage,
    TenGods,
    Void,
)

_DECADES = 10
# Three days between birth and term stand for a year of life.
_MONTH_OF_LIFE = timedelta(days=3) / 12


def analyse(birth: Birth, chart: Chart) -> Analysis:
    natal = cycle.placed(chart.pillars)
    master = chart.pillars.day.stem
    makeup = balance.makeup_of(natal, birth.apply_combination_wuxing_change)
    void = cycle.void_branches(chart.pillars.day)
    found = relations.among(natal)

    def of_kind(kind: RelationKind) -> list[Relation]:
        return [each for each in found if each.kind == kind]

    return Analysis(
        day_master=DayMaster(
            master, cycle.ELEMENT_OF[master], "yang" if cycle.is_yang(master) else "yin"
        ),
        five_elements=balance.five_elements(natal, makeup),
        ten_gods=[_ten_gods(master, position, each) for position, each in natal.items()],
        twelve_stages=[
            Stage(position, cycle.stage(master, each.branch)) for position, each in natal.items()
        ],
        relations=Relations(
            he6=of_kind("he6"),
            sanhe=of_kind("sanhe"),
            chong=of_kind("chong"),
            xing=of_kind("xing"),
            po=of_kind("po"),
            hai=of_kind("hai"),
            stem_combinations=of_kind("stem_combination"),
        ),
        void=Void(void, [position for position, each in natal.items() if each.branch in void]),
        yuanjin=of_kind("yuanjin"),
        strength=balance.strength_of(natal, makeup),
        luck=_luck(birth, chart),
    )


def _ten_gods(master: str, position: Position, pillar: Pillar) -> TenGods:
    hidden = [cycle.ten_god(master, stem) for stem in CHARACTERS.hidden_stems[pillar.branch]]
    stem = "日干" if position == "day" else cycle.ten_god(master, pillar.stem)
    return TenGods(position, stem, hidden[0], hidden)


def _luck(birth: Birth, chart: Chart) -> Luck:
    gender = gender_of(birth)
    if gender is None:
        return Luck(None, None, None, [], cycle.notice("no_gender"))
    forward = cycle.is_yang(chart.pillars.year.stem) == (gender == "m")
    born = chart.time.instant
    month = terms.month_at(born)
    began, ends = terms.span_of(month)
    months = (ends - born if forward else born - began) // _MONTH_OF_LIFE
    start_age = max(1, (months + 6) // 12)
    step = 1 if forward else -1
    decades = [
        _decade(chart, cycle.month_pillar(month + step * (index + 1)), start_age + 10 * index)
        for index in range(_DECADES)
    ]
    return Luck("forward" if forward else "backward", start_age, months, decades, None)


def _decade(chart: Chart, pillar: Pillar, age: int) -> Decade:
    master = chart.pillars.day.stem
    return Decade(
        start_age=age,
        start_year=chart.time.solar_date.year + age,
        pillar=pillar.pillar,
        stem=pillar.stem,
        branch=pillar.branch,
        korean=pillar.korean,
        ten_god=cycle.ten_god(master, pillar.stem),
        stage=cycle.stage(master, pillar.branch),
    )
