"""Time zones and their cities, from the tzdata package: a machine's own copy may differ."""

import re
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from services.ledger.saju.policies import ZONES
from shared.errors import InvalidField

_DATABASE = files("tzdata") / "zoneinfo"


def _cities() -> dict[str, float]:
    rows = re.findall(
        r"^\w\w\t[+-]\d+([+-])(\d{3})(\d\d)(\d\d)?\t(\S+)",
        (_DATABASE / "zone.tab").read_text("utf-8"),
        re.MULTILINE,
    )
    return {
        name: (int(degrees) + int(minutes) / 60 + int(seconds or 0) / 3600) * int(f"{sign}1")
        for sign, degrees, minutes, seconds, name in rows
    }


def _links() -> dict[str, str]:
    rows = re.findall(r"^L (\S+) (\S+)", (_DATABASE / "tzdata.zi").read_text("utf-8"), re.MULTILINE)
    return {name: target for target, name in rows}


LONGITUDES = _cities()
_LINKS = _links()


def _current_name(name: str) -> str:
    if name in LONGITUDES or name in ZONES.without_city:
        return name
    return ZONES.renamed.get(name) or _LINKS.get(name, name)


_NAMES = {
    name.lower(): _current_name(name)
    for name in (files("tzdata") / "zones").read_text("utf-8").split()
    if name != "Factory"  # a placeholder for a machine whose zone is not set
}


def zone_name(text: str) -> str:
    name = _NAMES.get(text.strip().lower().replace(" ", "_"))
    if name is None:
        raise InvalidField("timezone", "must be an IANA time zone, such as Asia/Seoul")
    return name


def zone_of(name: str) -> ZoneInfo:
    return _load(zone_name(name))


def borrows_history(name: str) -> bool:
    """Whether the database gives this city another's clocks, which match only since 1970."""
    return name in LONGITUDES and name in _LINKS


@cache
def _load(name: str) -> ZoneInfo:
    with (_DATABASE / name).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)
