"""Birth data as people send it, checked and brought to one form."""

import unicodedata
from datetime import date, datetime, time

from msgspec.structs import replace

from services.ledger.saju import lunar
from services.ledger.saju.notation import written_in
from services.ledger.saju.schemas import Birth, Flags
from services.ledger.saju.terms import check_year, invalid_date
from services.ledger.saju.zones import zone_name, zone_of
from shared.errors import InvalidField

BIRTH_YEARS = range(1900, 2051)

_FIELD = "birth_dt_local"
# Each spelling that is read, and what it means.
_CALENDARS = {"solar": "solar", "lunar": "lunar", "양력": "solar", "음력": "lunar"}
_ZI_MODES = {"default": "default", "split_23": "default", "split_00": "split_00"}
_GENDERS = {
    "m": "m",
    "f": "f",
    "male": "m",
    "female": "f",
    "남": "m",
    "여": "f",
    "남성": "m",
    "여성": "f",
}


def normalised(birth: Birth) -> Birth:
    return read(birth)[0]


def flags_of(birth: Birth) -> Flags:
    return Flags(_zi_hour_mode(birth), birth.use_solar_time, birth.apply_combination_wuxing_change)


def gender_of(birth: Birth) -> str | None:
    if birth.gender is None or not birth.gender.strip():
        return None
    return _choice("gender", birth.gender, _GENDERS)


def read(birth: Birth) -> tuple[Birth, datetime]:
    """The birth in its one form, and its Gregorian wall-clock time in its zone."""
    birth = replace(
        birth,
        timezone=zone_name(birth.timezone),
        calendar_type=_choice("calendar_type", birth.calendar_type, _CALENDARS),
        zi_hour_mode=_zi_hour_mode(birth),
        # Four decimals are 11 m, and adding zero turns -0.0 into 0.0.
        longitude=None if birth.longitude is None else round(birth.longitude, 4) + 0.0,
        gender=gender_of(birth),
        name=" ".join(unicodedata.normalize("NFC", birth.name or "").split()) or None,
    )
    if not (written := written_in(birth.birth_dt_local)):
        raise invalid_date(_FIELD, "must be a date and time, such as 2000-09-14T10:00:00")
    year, month, day, time_of_day = written
    wall = _wall_clock(birth, _gregorian(birth, year, month, day), time_of_day)
    if birth.calendar_type == "solar":
        year, month, day = wall.year, wall.month, wall.day
    # Only its offset tells the second of two equal clock readings from the first.
    clock = wall.isoformat()[11:] if wall.fold else wall.time().isoformat()
    return replace(birth, birth_dt_local=f"{year}-{month:02}-{day:02}T{clock}"), wall


def _gregorian(birth: Birth, year: int, month: int, day: int) -> date:
    check_year(year, BIRTH_YEARS, _FIELD)
    if birth.calendar_type == "lunar":
        return lunar.solar_date(year, month, day, birth.is_leap_month)
    if birth.is_leap_month:
        raise invalid_date("is_leap_month", "is set, but only the lunar calendar has leap months")
    try:
        return date(year, month, day)
    except ValueError:
        raise invalid_date(_FIELD, "is not a date of the solar calendar") from None


def _wall_clock(birth: Birth, day: date, time_of_day: str | None) -> datetime:
    zone = zone_of(birth.timezone)
    if time_of_day is None and not birth.unknown_hour:
        raise invalid_date(_FIELD, "needs a time of day, unless 'unknown_hour' is true")
    try:
        clock = time.fromisoformat(time_of_day or "12:00")
    except ValueError:
        raise invalid_date(_FIELD, "has a time of day that does not exist") from None
    wall = datetime.combine(day, clock, clock.tzinfo or zone).astimezone(zone)
    if birth.calendar_type == "lunar" and wall.date() != day:
        raise invalid_date(_FIELD, "is a lunar date, so its time must be the local one")
    check_year(wall.year, BIRTH_YEARS, _FIELD)
    return datetime.combine(wall.date(), time(12), zone) if birth.unknown_hour else wall


def _zi_hour_mode(birth: Birth) -> str:
    return _choice("zi_hour_mode", birth.zi_hour_mode, _ZI_MODES)


def _choice(field: str, text: str, meanings: dict[str, str]) -> str:
    meaning = meanings.get(unicodedata.normalize("NFKC", text).strip().lower())
    if meaning is None:
        raise InvalidField(field, f"must be one of {', '.join(meanings)}")
    return meaning
