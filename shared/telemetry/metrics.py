from collections.abc import Iterable

from prometheus_client import Counter


def counter_of(name: str, meaning: str, label: str, values: Iterable[str]) -> Counter:
    """A counter whose series exist from the start, so that an alert sees the first event too."""
    counter = Counter(name, meaning, [label])
    for value in values:
        counter.labels(value)
    return counter
