"""Request and response bodies: each struct is declared once, and read in either spelling."""

from shared.wire.decoding import decode
from shared.wire.types import CamelWire, Int32, Int64, Wire, keep_first

__all__ = ["CamelWire", "Int32", "Int64", "Wire", "decode", "keep_first"]
