from typing import Annotated

from msgspec import Meta

from services.ledger.profiles.schemas import ProfileId
from services.ledger.saju.schemas import AnnualLuck, MonthlyLuck
from services.ledger.signatures import Signed
from shared.wire import Int32, Wire

YearMonth = Annotated[str, Meta(max_length=32, examples=["2025-10"])]


class AnnualRequest(Wire):
    profile_id: ProfileId
    years: Annotated[list[Int32], Meta(min_length=1, max_length=120)]


class MonthlyRequest(Wire):
    profile_id: ProfileId
    year_months: Annotated[list[YearMonth], Meta(min_length=1, max_length=60)]


class AnnualAnswer(Signed, kw_only=True):
    profile_id: str
    years: list[AnnualLuck]


class MonthlyAnswer(Signed, kw_only=True):
    profile_id: str
    months: list[MonthlyLuck]
