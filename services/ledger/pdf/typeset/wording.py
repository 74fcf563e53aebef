from collections.abc import Sequence
from importlib.resources import files

import msgspec

from services.ledger.saju import KOREAN
from services.ledger.saju.schemas import Element, Position

COPY = msgspec.toml.decode(
    (files("services.ledger.pdf.typeset") / "copy.toml").read_bytes(), type=dict[str, str]
)
# Every character that a PDF may add to those of its report.
VOCABULARY = "".join([*COPY.values(), *KOREAN.values(), "·※→"])


def elements(some: Sequence[Element]) -> str:
    return ", ".join(f"{KOREAN[each]}({COPY[each]})" for each in some) or COPY["none"]


def pillars_at(positions: Sequence[Position]) -> str:
    return "·".join(KOREAN[each] for each in positions)
