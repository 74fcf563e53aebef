import zoneinfo

import pytest

from services.ledger.saju import chart_of, zones
from tests.services.ledger.saju.births import born, spelled

LUNAR = {"calendar_type": "lunar"}
KNOWN = {
    "a plain morning": (born("2000-09-14 10:00"), "庚辰 乙酉 乙亥 辛巳"),
    "21:14 is not yet 21:00 by the sun": (born("1974-11-07 21:14"), "甲寅 甲戌 壬子 庚戌"),
    "late evening opens the next day": (born("2000-09-14 23:40"), "庚辰 乙酉 丙子 戊子"),
    "but not before 23:00 mean time": (born("2000-09-14 23:31"), "庚辰 乙酉 乙亥 丁亥"),
    "a midnight school keeps the day": (
        born("2000-09-14 23:40", zi_hour_mode="split_00"),
        "庚辰 乙酉 乙亥 戊子",
    ),
    "the old year's last minutes": (born("2024-02-04 17:20"), "癸卯 乙丑 戊戌 庚申"),
    "the new year's first minutes": (born("2024-02-04 17:35"), "甲辰 丙寅 戊戌 辛酉"),
    "the clocks were an hour ahead": (born("1987-08-01 08:10"), "丁卯 丁未 壬午 癸卯"),
    "standard time sheds that hour too": (
        born("1987-08-01 08:10", use_solar_time=False),
        "丁卯 丁未 壬午 甲辰",
    ),
    "Korea's leap fifth month": (
        born("2017-05-10 10:00", is_leap_month=True, **LUNAR),
        "丁酉 丙午 辛卯 癸巳",
    ),
    "a lunar 30 February": (born("2023-02-30 10:00", **LUNAR), "癸卯 乙卯 戊寅 丁巳"),
    "no hour": (born("2000-09-14 23:40", unknown_hour=True), "庚辰 乙酉 乙亥"),
}


@pytest.mark.parametrize(("birth", "pillars"), KNOWN.values(), ids=KNOWN)
def test_known_births_have_their_pillars(birth, pillars):
    assert spelled(birth) == pillars


@pytest.mark.parametrize(
    ("birth", "local", "basis"),
    [
        (born(), "2000-09-14T09:27:52", "zone_city"),
        (born(longitude=129), "2000-09-14T09:36:00", "longitude"),
        (born(longitude=129, regional_correction_minutes=-30), "2000-09-14T09:30:00", "regional"),
        (born(regional_correction_minutes=0), "2000-09-14T10:00:00", "regional"),
        (born(longitude=129, use_solar_time=False), "2000-09-14T10:00:00", "standard_time"),
        (
            born("1987-08-01 10:00", regional_correction_minutes=-30),
            "1987-08-01T08:30:00",
            "regional",
        ),
        (born("1955-01-10 10:00"), "1955-01-10T09:57:52", "zone_city"),
        (born("1900-01-01 00:00"), "1900-01-01T00:00:00", "zone_city"),
        (born("2020-01-10 10:00", "Pacific/Kiritimati"), "2020-01-10T09:30:40", "zone_city"),
        (born("2022-01-10 10:00", "Pacific/Apia"), "2022-01-10T09:33:04", "zone_city"),
        (born("2005-01-10 10:00", "Pacific/Apia"), "2005-01-10T09:33:04", "zone_city"),
        (born(zone="Pacific/Fiji", longitude=-179), "2000-09-14T10:04:00", "longitude"),
        (born(zone="UTC", longitude=135), "2000-09-14T19:00:00", "longitude"),
        (born(zone="Europe/Oslo"), "2000-09-14T08:43:00", "zone_city"),
        (born(zone="Iceland"), "2000-09-14T08:32:36", "zone_city"),
        (born(zone="EST"), "2000-09-14T10:00:00", "standard_time"),
    ],
)
def test_the_day_and_hour_are_read_from_mean_time(birth, local, basis):
    time = chart_of(birth).time
    assert (time.corrected_local, time.correction_basis) == (local, basis)


@pytest.mark.parametrize(
    ("birth", "instant", "warnings"),
    [
        (born(), "2000-09-14 01:00", []),
        (born("1988-05-08 02:30"), "1988-05-07 17:30", ["skipped_time"]),
        (born("1988-10-09 02:30"), "1988-10-08 16:30", ["repeated_time"]),
        (born("1988-10-09 02:30+09:00"), "1988-10-08 17:30", []),
        (born(zone="Etc/GMT-9"), "2000-09-14 01:00", ["no_longitude"]),
        (born(longitude=-127), "2000-09-14 01:00", ["far_longitude"]),
        (born("1960-01-20 10:00", "Europe/Oslo"), "1960-01-20 09:00", ["borrowed_zone_history"]),
        (born("2024-02-04 17:26"), "2024-02-04 08:26", ["near_term"]),
        (born("2024-02-04", unknown_hour=True), "2024-02-04 03:00", ["term_on_birth_date"]),
    ],
)
def test_a_doubtful_time_comes_with_a_warning(birth, instant, warnings):
    time = chart_of(birth).time
    assert f"{time.instant:%F %R}" == instant
    assert [each.code for each in time.warnings] == warnings


def test_every_city_is_within_four_hours_of_its_clock_on_the_first_and_last_day():
    assert len(zones.LONGITUDES) > 400
    for zone in zones.LONGITUDES:
        for when in ("1900-01-01 00:00", "2050-12-31 23:59"):
            time = chart_of(born(when, zone)).time
            # The database gives UTC to a place where nobody lived yet.
            if zones.zone_of(zone).tzname(time.instant) != "-00" and not zone.startswith(
                "Antarctica"
            ):
                assert abs(time.correction_seconds) <= 4 * 3600, (zone, when)


def test_the_machines_own_zone_files_are_not_read(tmp_path):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Seoul").write_bytes(b"not a zone")
    zoneinfo.reset_tzpath([str(tmp_path)])
    zoneinfo.ZoneInfo.clear_cache(only_keys=["Asia/Seoul"])
    zones._load.cache_clear()
    try:
        assert spelled(born()) == "庚辰 乙酉 乙亥 辛巳"
    finally:
        zoneinfo.reset_tzpath()
