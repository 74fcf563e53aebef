"""Headings in documents that mark them only by larger type."""

from collections import Counter

_LARGER = 1.12
_MAX_HEADING = 120


def heading_levels(characters: Counter[float]) -> dict[float, int]:
    """The commonest size is the body's. Each one clearly above it is a level, largest first."""
    if not characters:
        return {}
    body = max(sorted(characters), key=characters.__getitem__)
    larger = [size for size in characters if size >= body * _LARGER > 0 and characters[size]]
    return {size: level for level, size in enumerate(sorted(larger, reverse=True), 1)}


def is_short(text: str) -> bool:
    return len(text.strip()) <= _MAX_HEADING
