import re
from datetime import datetime, timedelta
from unicodedata import normalize

from services.ledger.caching import Slot
from services.ledger.profiles.rules import Profile
from services.ledger.saju.schemas import MonthlyLuck
from shared.errors import Unprocessable

_NEAR = timedelta(days=2)
_YEAR_MONTH = re.compile(r"(\d{4})\s*[-./년]?\s*(0?[1-9]|1[0-2])\s*[월.]?", re.ASCII)


def year_month(sent: str, field: str) -> str:
    """`2025-3`, `2025.03`, `202503` and `2025년 3월` are all `2025-03`."""
    if not (parts := _YEAR_MONTH.fullmatch(normalize("NFKC", sent).strip())):
        raise Unprocessable(
            f"'{field}' must be a year and month, such as 2025-10",
            code="E_INVALID_DATE",
            field=field,
        )
    return f"{parts[1]}-{parts[2]:0>2}"


def months_from(first: str, count: int) -> list[str]:
    start = int(first[:4]) * 12 + int(first[5:]) - 1
    return [f"{month // 12:04}-{month % 12 + 1:02}" for month in range(start, start + count)]


def is_near_boundary(month: MonthlyLuck, now: datetime) -> bool:
    return min(abs(now - month.starts_at), abs(now - month.ends_at)) <= _NEAR


def year_slot(profile: Profile, year: int) -> Slot:
    return Slot(f"luck:years:{profile.id}:{year}", timedelta(days=365), profile.version, profile.id)


def month_slot(profile: Profile, month: str) -> Slot:
    key = f"luck:months:{profile.id}:{month}"
    return Slot(key, timedelta(days=30), profile.version, profile.id)
