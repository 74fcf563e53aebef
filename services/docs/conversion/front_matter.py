"""The YAML block that opens a Markdown file, as JSON."""

import re
from typing import Any

import yaml

from services.docs.text import clean

_MAX_LENGTH = 32 * 1024
_MAX_DEPTH = 16
_BLOCK = re.compile(r"---[ \t]*\n(.*?\n)(?:---|\.\.\.)[ \t]*(?:\n+|\Z)", re.DOTALL)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)\.[0-9]+")


def split_front_matter(text: str) -> tuple[dict[str, Any] | None, str]:
    """A block that is no mapping, such as text between two rules, stays in the body."""
    block = _BLOCK.match(text)
    if block is None or len(block[1]) > _MAX_LENGTH:
        return None, text
    try:
        value = _Reader().read(yaml.compose(block[1], yaml.BaseLoader))
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        return None, text
    return (value, text[block.end() :]) if isinstance(value, dict) else (None, text)


class _Reader:
    """Reads nodes itself: PyYAML's types make `NO` false and `12:30` 750, and are not all JSON."""

    def __init__(self) -> None:
        # Aliases let a few lines expand without bound.
        self._budget = 4 * _MAX_LENGTH

    def read(self, node: yaml.Node | None, depth: int = 0) -> object:
        self._budget -= 1 + (len(node.value) if node else 0)
        if self._budget < 0 or depth > _MAX_DEPTH:
            raise ValueError("the front matter expands too far")
        match node:
            case yaml.MappingNode():
                return {self._key(key): self.read(value, depth + 1) for key, value in node.value}
            case yaml.SequenceNode():
                return [self.read(item, depth + 1) for item in node.value]
            case yaml.ScalarNode():
                return _plain(node.value) if node.style is None else _text(node.value)
        return None

    def _key(self, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode):
            raise ValueError("a key is not text")
        self._budget -= len(node.value)
        return _text(node.value)


def _plain(text: str) -> object:
    """A number only where it reads back as written, so `007` and `1.10` stay text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and str(float(text)) == text:
        return float(text)
    return text


def _text(text: str) -> str:
    # JSON writers escape an emoji as two surrogates, which PyYAML leaves apart.
    return clean(text.encode("utf-16le", "surrogatepass").decode("utf-16le", "replace"))
