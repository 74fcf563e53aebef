"""Compares what clients sent with what is stored."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

KINDS = ("lost", "doubled", "partial", "foreign")

# The key of a write, and one of its parts as found in a store.
Stored = tuple[str, Hashable]


@dataclass
class Write:
    """Each part must be stored once. Without an acknowledgement, none at all will do too."""

    parts: Sequence[Hashable]
    acknowledged: bool = False


class Finding(NamedTuple):
    kind: str
    key: str
    part: Hashable


def compare(writes: Mapping[str, Write], stored: Iterable[Stored]) -> list[Finding]:
    """At most one finding of each kind for a write. A changed part is both missing and foreign."""
    copies: defaultdict[str, Counter[Hashable]] = defaultdict(Counter)
    for key, part in stored:
        copies[key][part] += 1
    findings = []
    for key in sorted({*writes, *copies}):
        write, found = writes.get(key, Write(())), copies[key]
        missing = [part for part in write.parts if part not in found]
        wrong = {
            "lost": missing if write.acknowledged else [],
            "doubled": [part for part in write.parts if found[part] > 1],
            "partial": missing if found and not write.acknowledged else [],
            "foreign": [part for part in found if part not in write.parts],
        }
        findings += [Finding(kind, key, parts[0]) for kind, parts in wrong.items() if parts]
    return findings
