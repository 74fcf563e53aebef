"""A model wrote the offsets, so the sentence has the last word. They count code points."""

_MAX_OFFSET = 2**31 - 1


def locate(word: str, sentence: str, start: int | None, end: int | None) -> tuple[int, int] | None:
    """Where the word stands, the end exclusive; None when nothing says where it starts."""
    if start is None or start < 0:
        found = sentence.find(word)
        return (found, found + len(word)) if found >= 0 else None
    if end is not None and end > start:
        found = _nearest(word, sentence, start)
        return (found, found + len(word)) if found >= 0 else (start, end)
    found = sentence.find(word)
    begin = found if found >= 0 else start
    return (begin, begin + len(word)) if begin + len(word) <= _MAX_OFFSET else None


def _nearest(word: str, sentence: str, start: int) -> int:
    after = sentence.find(word, start)
    if after == start:
        return start
    before = sentence.rfind(word, 0, start + len(word) - 1)
    if before < 0 or after < 0:
        return max(before, after)
    return before if start - before <= after - start else after
