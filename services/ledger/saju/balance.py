"""How much of each element a chart holds, and how well that supports its day master."""

from collections import Counter
from typing import Literal, NamedTuple

from services.ledger.saju import relations
from services.ledger.saju.cycle import ELEMENT_OF, ELEMENTS, KOREAN, Placed, element_after
from services.ledger.saju.policies import CHARACTERS, STRENGTH
from services.ledger.saju.schemas import (
    Element,
    ElementShare,
    FiveElements,
    HiddenStems,
    Position,
    Relation,
    Strength,
    StrengthFactor,
)

_NEIGHBOURS = (["year", "month"], ["month", "day"], ["day", "hour"])
_Factor = Literal["month_branch", "day_branch", "other_branches", "stems"]
_BRANCH_FACTORS: dict[_Factor, tuple[Position, ...]] = {
    "month_branch": ("month",),
    "day_branch": ("day",),
    "other_branches": ("year", "hour"),
}


class Makeup(NamedTuple):
    """Each character's elements, in percent, and the combinations that changed any."""

    stems: dict[Position, dict[Element, int]]
    branches: dict[Position, dict[Element, int]]
    transformed_by: list[str]


def makeup_of(natal: Placed, transform: bool) -> Makeup:
    makeup = Makeup(
        {position: {ELEMENT_OF[each.stem]: 100} for position, each in natal.items()},
        {position: _inside(each.branch) for position, each in natal.items()},
        [],
    )
    if transform:
        _transform(makeup, natal)
    return makeup


def _inside(branch: str) -> dict[Element, int]:
    stems = CHARACTERS.hidden_stems[branch]
    shares = STRENGTH.hidden_shares[len(stems) - 1]
    return {ELEMENT_OF[stem]: share for stem, share in zip(stems, shares, strict=True)}


def _transform(makeup: Makeup, natal: Placed) -> None:
    season = ELEMENT_OF[natal["month"].branch]
    taken: set[tuple[bool, Position]] = set()
    # A character joins one combination only, and a trio has the first claim.
    for each in sorted(relations.among(natal), key=lambda each: each.kind != "sanhe"):
        of_stems = each.kind == "stem_combination"
        members = {(of_stems, position) for position in each.positions}
        if each.element and _takes_effect(each, season) and taken.isdisjoint(members):
            taken |= members
            makeup.transformed_by.append(each.characters)
            for position in each.positions:
                (makeup.stems if of_stems else makeup.branches)[position] = {each.element: 100}


def _takes_effect(combination: Relation, season: Element) -> bool:
    if combination.kind == "sanhe":
        return True
    if combination.kind == "stem_combination" and "day" in combination.positions:
        return False  # everything else is read against the day master, so it stays itself
    return combination.positions in _NEIGHBOURS and combination.element == season


def five_elements(natal: Placed, makeup: Makeup) -> FiveElements:
    counts = Counter(ELEMENT_OF[character] for each in natal.values() for character in each.pillar)
    weights: Counter[Element] = Counter()
    for character in (*makeup.stems.values(), *makeup.branches.values()):
        weights.update(character)
    per_mille = _per_mille(weights)
    return FiveElements(
        shares=[ElementShare(each, counts[each], per_mille[each]) for each in ELEMENTS],
        hidden_stems=[
            HiddenStems(position, each.branch, list(CHARACTERS.hidden_stems[each.branch]))
            for position, each in natal.items()
        ],
        dominant=max(ELEMENTS, key=lambda each: weights[each]),
        missing=[each for each in ELEMENTS if not counts[each]],
        transformed_by=makeup.transformed_by,
    )


def _per_mille(weights: Counter[Element]) -> dict[Element, int]:
    """Rounded by the largest remainders, so that they add up to 1,000."""
    total = weights.total()
    shares = {each: weights[each] * 1000 // total for each in ELEMENTS}
    by_remainder = sorted(ELEMENTS, key=lambda each: -(weights[each] * 1000 % total))
    for each in by_remainder[: 1000 - sum(shares.values())]:
        shares[each] += 1
    return shares


def strength_of(natal: Placed, makeup: Makeup) -> Strength:
    own = ELEMENT_OF[natal["day"].stem]
    allies = [element_after(own, -1), own]

    def factor(
        name: _Factor, characters: dict[Position, dict[Element, int]], points: dict[Position, int]
    ) -> StrengthFactor:
        known = {position: each for position, each in points.items() if position in natal}
        hundredths = sum(
            each * characters[position].get(ally, 0)
            for position, each in known.items()
            for ally in allies
        )
        return StrengthFactor(name, _rounded(hundredths, 100), sum(known.values()))

    basis = [
        factor(name, makeup.branches, {each: STRENGTH.branch_points[each] for each in positions})
        for name, positions in _BRANCH_FACTORS.items()
    ]
    basis.append(factor("stems", makeup.stems, STRENGTH.stem_points))
    score = _rounded(100 * sum(each.points for each in basis), sum(each.possible for each in basis))
    bucket = next(name for name, least in STRENGTH.buckets.items() if score >= least)
    outlets = [element_after(own, steps) for steps in (1, 2, 3)]
    favourable = allies if score < STRENGTH.middle else outlets
    return Strength(score, bucket, KOREAN[bucket], basis, favourable)


def _rounded(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)
