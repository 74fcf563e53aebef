"""How pillars meet: among themselves, and with the pillar of a year or a day."""

from collections.abc import Iterator
from itertools import combinations

from services.ledger.saju.cycle import Placed
from services.ledger.saju.policies import RELATIONS
from services.ledger.saju.schemas import Pillar, Position, Relation, RelationKind


def _by_pair() -> dict[str, dict[RelationKind, str]]:
    """Under either order of two characters: each way they meet, with its usual spelling."""
    found: dict[str, dict[RelationKind, str]] = {}
    for kind, pairs in RELATIONS.pairs.items():
        for pair in pairs:
            for order in (pair, pair[::-1]):
                found.setdefault(order, {})[kind] = pair
    return found


_BY_PAIR = _by_pair()


def meet(kind: RelationKind, one: str, other: str) -> bool:
    return kind in _BY_PAIR.get(one + other, ())


def among(natal: Placed) -> list[Relation]:
    found = [
        relation
        for one, other in combinations(natal, 2)
        for relation in _between(natal[one], natal[other], [one, other])
    ]
    branches = {each.branch for each in natal.values()}
    found += [_sanhe(trio, natal) for trio in RELATIONS.sanhe if branches.issuperset(trio)]
    return found


def brought_by(visitor: Pillar, natal: Placed) -> list[Relation]:
    found = [
        relation
        for position, pillar in natal.items()
        for relation in _between(visitor, pillar, [position])
    ]
    branches = {each.branch for each in natal.values()}
    found += [
        _sanhe(trio, natal) for trio in RELATIONS.sanhe if set(trio) - branches == {visitor.branch}
    ]
    return found


def _between(one: Pillar, other: Pillar, positions: list[Position]) -> Iterator[Relation]:
    for pair in (one.stem + other.stem, one.branch + other.branch):
        for kind, characters in _BY_PAIR.get(pair, {}).items():
            element = RELATIONS.tends_to.get(kind, {}).get(characters)
            yield Relation(kind, characters, positions, element)


def _sanhe(trio: str, natal: Placed) -> Relation:
    positions = [position for position, pillar in natal.items() if pillar.branch in trio]
    return Relation("sanhe", trio, positions, RELATIONS.sanhe[trio])
