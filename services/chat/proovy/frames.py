"""Cuts a byte stream into server-sent events, wherever the reads happen to end.

It works on bytes, so a character split across reads is whole again before anything decodes it,
and U+2028, at which httpx's `aiter_lines` breaks, is no line end.
"""

import codecs
from typing import NamedTuple

MAX_EVENT_BYTES = 10_000_000


class EventTooLarge(Exception):
    pass


class Frame(NamedTuple):
    name: bytes
    data: bytes


class Framer:
    def __init__(self) -> None:
        self._partial = bytearray()
        self._after_cr = False
        self._name = b""
        self._data: list[bytes] = []
        self._size = 0

    def feed(self, chunk: bytes) -> list[Frame]:
        if self._after_cr and chunk.startswith(b"\n"):
            chunk, self._after_cr = chunk[1:], False  # the second half of a split CRLF
        if not chunk:
            return []
        self._after_cr = chunk.endswith(b"\r")
        lines = chunk.splitlines()
        unfinished = b"" if self._after_cr or chunk.endswith(b"\n") else lines.pop()
        if lines and self._partial:
            lines[0] = bytes(self._partial) + lines[0]
            self._partial.clear()
        self._partial += unfinished

        frames = []
        for line in lines:
            if line:
                self._read_field(line)
            elif frame := self._dispatch():
                frames.append(frame)
        if self._size + len(self._partial) > MAX_EVENT_BYTES:
            raise EventTooLarge
        return frames

    def finish(self) -> list[Frame]:
        """What stood after the last blank line when the stream ended."""
        self._after_cr = False
        return self.feed(b"\n\n")

    def _read_field(self, line: bytes) -> None:
        field, _, value = line.removeprefix(codecs.BOM_UTF8).partition(b":")
        if field == b"data":
            self._data.append(value.removeprefix(b" "))
            self._size += len(line)
            if self._size > MAX_EVENT_BYTES:
                raise EventTooLarge
        elif field == b"event":
            self._name = value.strip()

    def _dispatch(self) -> Frame | None:
        # A browser would drop a named event without data, but `[DONE]` is documented that way.
        frame = Frame(self._name, b"\n".join(self._data)) if self._name or self._data else None
        self._name, self._data, self._size = b"", [], 0
        return frame
