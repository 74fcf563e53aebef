"""Checks against lunar-python and Astronomy Engine, neither of which the service uses."""

import random
from datetime import UTC, datetime, timedelta, timezone
from functools import cache

import astronomy
from lunar_python import EightChar, LunarYear, Solar

from services.ledger.saju import analyse, chart_of, terms_of, zone_of
from services.ledger.saju.policies import TERMS
from tests.services.ledger.saju import term_table
from tests.services.ledger.saju.births import born, spelled

BEIJING = timezone(timedelta(hours=8))
J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
PLACES = {
    "Asia/Seoul": 126.98,
    "Asia/Tokyo": 139.7,
    "Asia/Kolkata": 88.4,
    "Europe/London": -0.1,
    "America/Los_Angeles": -118.2,
    "Australia/Sydney": 151.2,
}
SCRIPT = str.maketrans("财伤长带绝养", "財傷長帶絶養")
SYNONYMS = {"七杀": "偏官", "临官": "建祿", "日主": "日干"}


def in_our_words(name):
    return SYNONYMS.get(name, name).translate(SCRIPT)


class TwoClocks:
    """lunar-python has one clock: terms need Beijing time, but days and hours need local time."""

    def __init__(self, instant, longitude):
        self.beijing = self.lunar(instant.astimezone(BEIJING))
        self.local = self.lunar(instant + timedelta(minutes=4 * longitude))

    @staticmethod
    def lunar(moment):
        return Solar.fromYmdHms(*moment.timetuple()[:6]).getLunar()

    def __getattr__(self, name):
        return getattr(self.local if name.startswith(("getDay", "getTime")) else self.beijing, name)


def test_two_thousand_births_agree_with_lunar_python(monkeypatch):
    # It remembers one year only, and would compute each many times over.
    monkeypatch.setattr(LunarYear, "fromYear", staticmethod(cache(LunarYear.fromYear)))
    rng = random.Random(6)
    first = datetime(1900, 1, 2, tzinfo=UTC)
    for _ in range(2000):
        instant = first + timedelta(minutes=rng.randrange(55_149 * 24 * 60))
        zone, longitude = rng.choice(list(PLACES.items()))
        mode, gender = rng.choice(["default", "split_00"]), rng.choice("mf")
        wall = instant.astimezone(zone_of(zone))
        written = wall.isoformat() if wall.fold else f"{wall:%F %T}"
        birth = born(written, zone, longitude=longitude, zi_hour_mode=mode, gender=gender)
        theirs = EightChar(TwoClocks(instant, longitude))
        theirs.setSect(2 if mode == "split_00" else 1)
        ours = analyse(birth, chart_of(birth))

        def four(what, theirs=theirs):
            return [
                getattr(theirs, f"get{each}{what}")() for each in ("Year", "Month", "Day", "Time")
            ]

        assert spelled(birth).split() == four(""), birth
        assert [each.stem for each in ours.ten_gods] == [*map(in_our_words, four("ShiShenGan"))]
        assert [each.hidden for each in ours.ten_gods] == [
            [*map(in_our_words, gods)] for gods in four("ShiShenZhi")
        ]
        assert [each.stage for each in ours.twelve_stages] == [*map(in_our_words, four("DiShi"))]
        assert "".join(ours.void.branches) == theirs.getDayXunKong()
        luck = theirs.getYun(int(gender == "m"), 2)
        assert (ours.luck.direction == "forward") == luck.isForward()
        assert (
            abs(ours.luck.start_age_months - 12 * luck.getStartYear() - luck.getStartMonth()) <= 1
        )
        assert ours.luck.pillars[0].pillar == luck.getDaYun(2)[1].getGanZhi()


def test_every_term_is_within_a_minute_of_lunar_python():
    for year in range(1900, 2051):
        beijing_days = LunarYear.fromYear(year).getJieQiJulianDays()[2:26]
        for term, day in zip(terms_of(year), beijing_days, strict=True):
            theirs = J2000 + timedelta(days=day - 2451545, hours=-8)
            assert abs(term.at - theirs) < timedelta(minutes=1), term


def test_every_term_is_within_a_minute_of_astronomy_engine():
    def degrees_past(term, seconds):
        days = (term.at + timedelta(seconds=seconds) - J2000) / timedelta(days=1)
        return (astronomy.SunPosition(astronomy.Time(days)).elon - term.longitude + 180) % 360 - 180

    for year in range(1900, 2051):
        for term in terms_of(year):
            assert degrees_past(term, -60) < 0 < degrees_past(term, 60), term


def test_the_table_of_terms_is_what_its_program_computes():
    assert (TERMS.version, list(TERMS.unix_seconds)) == (term_table.VERSION, list(term_table.YEARS))
    for year in (1899, 1971, 2024, 2101):
        pairs = zip(TERMS.unix_seconds[year], term_table.unix_seconds(year), strict=True)
        assert all(abs(stored - computed) <= 1 for stored, computed in pairs)
