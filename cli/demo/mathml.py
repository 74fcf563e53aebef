"""LaTeX as a tree of MathML, which the page builds node by node and so never parses as markup."""

import re
from xml.etree import ElementTree

import msgspec
from math_core import LatexError, LatexToMathML

MAX_LATEX = 2000
_MAX_DEPTH = 60

# Whatever could link, load or name something is left out, whatever the converter writes.
_ATTRIBUTES = {
    *("accent", "accentunder", "columnspan", "depth", "display", "displaystyle", "form", "height"),
    *("largeop", "linethickness", "lspace", "mathvariant", "maxsize", "minsize", "movablelimits"),
    *("notation", "rspace", "scriptlevel", "stretchy", "style", "symmetric", "voffset", "width"),
}

# No macros: one that doubles its argument fills the memory in a few dozen expansions.
# The converter's own limit cannot be zero, because commands such as \iff are macros too.
_DEFINITION = re.compile(r"\\([egx]?def|(future)?let|(new|renew|provide)command)(?![a-zA-Z])")
_converter = LatexToMathML(max_expansions=200, allow_unreliable_rendering=True)


class Node(msgspec.Struct):
    tag: str
    attributes: dict[str, str]
    children: list["Node | str"]


def tree_of(latex: str, *, display: bool) -> Node | None:
    """None for what cannot be shown as maths."""
    if len(latex) > MAX_LATEX or _DEFINITION.search(latex):
        return None
    try:
        markup = _converter.convert_with_local_state(latex, displaystyle=display)
        return _node(ElementTree.fromstring(markup), _MAX_DEPTH)
    except (LatexError, ElementTree.ParseError, RecursionError):
        return None


def _node(element: ElementTree.Element, depth_left: int) -> Node:
    if not depth_left:
        raise RecursionError
    children: list[Node | str] = [element.text or ""]
    for child in element:
        children += [_node(child, depth_left - 1), child.tail or ""]
    attributes = {name: value for name, value in element.items() if name in _ATTRIBUTES}
    return Node(element.tag, attributes, [child for child in children if child])
