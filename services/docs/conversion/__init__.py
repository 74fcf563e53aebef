"""Turns an original into Markdown. Pure: bytes in, a struct out, no database and no network."""

from services.docs.conversion.formats import can_convert, convert
from services.docs.conversion.results import Conversion

__all__ = ["Conversion", "can_convert", "convert"]
