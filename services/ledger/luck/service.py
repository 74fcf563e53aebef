from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import msgspec

from services.ledger import saju
from services.ledger.caching import Slot, Source, TieredCache
from services.ledger.luck.pacing import Pacer
from services.ledger.luck.rules import is_near_boundary, month_slot, year_month, year_slot
from services.ledger.luck.schemas import AnnualAnswer, AnnualRequest, MonthlyAnswer, MonthlyRequest
from services.ledger.profiles.rules import Profile
from services.ledger.profiles.service import Profiles
from services.ledger.saju.schemas import AnnualLuck, Birth, Chart, MonthlyLuck
from services.ledger.signatures import canonical
from shared.clock import Clock

PeriodT = TypeVar("PeriodT", int, str)
LuckT = TypeVar("LuckT", AnnualLuck, MonthlyLuck)


class Luck:
    """An answer has each period once, in the order asked. Its source is its slowest part's."""

    def __init__(self, profiles: Profiles, cache: TieredCache, pacer: Pacer, clock: Clock) -> None:
        self._profiles = profiles
        self._cache = cache
        self._pacer = pacer
        self._clock = clock

    async def annual(self, user_id: str, asked: AnnualRequest) -> tuple[AnnualAnswer, Source]:
        profile = await self._profiles.get(user_id, asked.profile_id)
        slots = {year: year_slot(profile, year) for year in asked.years}
        calculate = partial(saju.annual_luck, field="years")
        years, source = await self._gather(profile, slots, AnnualLuck, calculate)
        return AnnualAnswer(profile_id=profile.id, years=years), source

    async def monthly(self, user_id: str, asked: MonthlyRequest) -> tuple[MonthlyAnswer, Source]:
        named = [year_month(each, "year_months") for each in asked.year_months]
        profile = await self._profiles.get(user_id, asked.profile_id)
        slots = {month: month_slot(profile, month) for month in named}
        calculate = partial(saju.monthly_luck, field="year_months")
        refresh = partial(is_near_boundary, now=self._clock())
        months, source = await self._gather(profile, slots, MonthlyLuck, calculate, refresh)
        return MonthlyAnswer(profile_id=profile.id, months=months), source

    async def _gather(
        self,
        profile: Profile,
        slots: Mapping[PeriodT, Slot],
        shape: type[LuckT],
        calculate: Callable[[Birth, Chart, PeriodT], LuckT],
        refresh: Callable[[LuckT], bool] = lambda _: False,
    ) -> tuple[list[LuckT], Source]:
        lucks: dict[PeriodT, LuckT] = {}
        source: Source = "L1"
        for period, held in zip(slots, await self._cache.get_many([*slots.values()]), strict=True):
            if held and not refresh(luck := msgspec.json.decode(held.payload, type=shape)):
                lucks[period], source = luck, max(source, held.source)
        if missing := [period for period in slots if period not in lucks]:
            chart = await self._pacer.run(partial(saju.chart_of, profile.birth))
            made = await self._pacer.map(partial(calculate, profile.birth, chart), missing)
            lucks.update(zip(missing, made, strict=True))
            await self._cache.put_many({slots[each]: canonical(lucks[each]) for each in missing})
            source = "MISS"
        return [lucks[period] for period in slots], source
