from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.ledger.saju import Flags, chart_of, flags_of, normalised
from services.ledger.signatures import canonical
from shared.errors import InvalidField, Refusal, Unprocessable
from tests.services.ledger.saju.births import born

LUNAR = {"calendar_type": "lunar"}


@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        (born(" 2000-09-14 10:00 "), born()),
        (born("2000. 9. 14. 10:00"), born()),
        (born("2000/9/14 9:05"), born("2000-09-14T09:05:00")),
        (born("２０００-０９-１４t10:00:00.250"), born()),
        (born("2000년 9월 14일 10시"), born()),
        (born("2000년 9월 14일 오후 3시 5분"), born("2000-09-14T15:05:00")),
        (born("2000. 9. 14. 오전 12:30:15"), born("2000-09-14T00:30:15")),
        (born("2000-09-14, 12:30\u202fpm"), born("2000-09-14T12:30:00")),
        (born("20000914T010000Z"), born()),
        (born("20000914", unknown_hour=True), born("2000-09-14T12:00:00", unknown_hour=True)),
        (born("2000-09-14T10:00+09:00[Asia/Seoul]"), born()),
        (born(gender="여", calendar_type="음력"), born(gender="f", **LUNAR)),
        (born("2000-09-14T10:00:00+09:00"), born()),
        (born("2000-09-14T01:00:00.000Z"), born()),
        (born("1988-10-08T17:30Z"), born("1988-10-09T02:30:00+09:00")),
        (born("2000-09-14", unknown_hour=True), born("2000-09-14T12:00:00", unknown_hour=True)),
        (
            born("2000-09-13T15:00Z", unknown_hour=True),
            born("2000-09-14T12:00:00", unknown_hour=True),
        ),
        (born(zone="asia/seoul "), born()),
        (born(zone="ROK"), born()),
        (born(zone="america/new york"), born(zone="America/New_York")),
        (born(gender="F", calendar_type="Solar"), born(gender="f")),
        (born(gender="", name=" ", zi_hour_mode="SPLIT_23"), born()),
        (born(name=" \u1100\u1175\u11b7  민수"), born(name="김 민수")),
        (born(longitude=126.97800001), born(longitude=126.978)),
    ],
)
def test_one_birth_has_one_form_however_it_is_written(sent, meant):
    assert normalised(sent) == meant == normalised(meant)
    assert canonical(chart_of(sent)) == canonical(chart_of(meant))


def test_flags_have_one_form_too():
    assert flags_of(born(zi_hour_mode="Split_23")) == Flags("default", True, False)
    assert flags_of(born(zi_hour_mode="split_00", use_solar_time=False)) == Flags(
        "split_00", False, False
    )


@pytest.mark.parametrize(
    ("birth", "field", "cause"),
    [
        (born("2023-02-30 10:00"), "birth_dt_local", "solar calendar"),
        (born("1900-02-29 10:00"), "birth_dt_local", "solar calendar"),
        (born("1899-12-31 23:59"), "birth_dt_local", "1900 to 2050"),
        (born("2051-01-01 00:00"), "birth_dt_local", "1900 to 2050"),
        (born("2050-12-31 23:00Z"), "birth_dt_local", "1900 to 2050"),
        (born("2000-09-14 25:00"), "birth_dt_local", "time of day"),
        (born("2000-09-14"), "birth_dt_local", "unknown_hour"),
        (born("09/10/2000 10:00"), "birth_dt_local", "such as"),
        (born("2000-09-14 오전 15:00"), "birth_dt_local", "such as"),
        (born("2000-09-14 오전 3:00 PM"), "birth_dt_local", "such as"),
        (born("2000-09-14T10:00[Europe/Oslo]"), "birth_dt_local", "such as"),
        (born("yesterday"), "birth_dt_local", "such as"),
        (born("2023-01-30 10:00", **LUNAR), "birth_dt_local", "29 days"),
        (born("2023-02-30 10:00", is_leap_month=True, **LUNAR), "birth_dt_local", "29 days"),
        (born("2023-13-01 10:00", **LUNAR), "birth_dt_local", "lunar calendar"),
        (born("2050-11-19 10:00", **LUNAR), "birth_dt_local", "after the year 2050"),
        (born("2023-02-10 20:00Z", **LUNAR), "birth_dt_local", "local"),
        (born("2017-06-10 10:00", is_leap_month=True, **LUNAR), "is_leap_month", "no leap month 6"),
        (born(is_leap_month=True), "is_leap_month", "only the lunar"),
    ],
)
def test_an_impossible_date_is_refused_with_its_field_and_cause(birth, field, cause):
    with pytest.raises(Unprocessable, match=cause) as refused:
        normalised(birth)
    assert (refused.value.code, refused.value.field) == ("E_INVALID_DATE", field)


@pytest.mark.parametrize(
    ("birth", "field"),
    [
        *(
            (born(zone=name), "timezone")
            for name in ("Asia/Busan", "", "Asia", "../zones", "zone.tab")
        ),
        (born(gender="x"), "gender"),
        (born(calendar_type="julian"), "calendar_type"),
        (born(zi_hour_mode="split_01"), "zi_hour_mode"),
    ],
)
def test_an_unknown_choice_is_refused_by_name(birth, field):
    with pytest.raises(InvalidField) as refused:
        normalised(birth)
    assert refused.value.field == field


@given(
    st.from_regex(
        r"(19|20)[0-9]{2}-[01]?[0-9]-[0-3]?[0-9]"
        r"( [0-2]?[0-9]:[0-6][0-9](Z|[+-][0-2][0-9]:[03]0)?)?",
        fullmatch=True,
    )
    | st.text(max_size=20),
    st.sampled_from(["solar", "lunar"]),
    st.booleans(),
)
def test_any_text_is_refused_or_reaches_a_form_that_stays(text, calendar, unknown_hour):
    once = None
    with suppress(Refusal):
        once = normalised(born(text, calendar_type=calendar, unknown_hour=unknown_hour))
    assert once is None or normalised(once) == once


@pytest.mark.parametrize(
    ("lunar", "is_leap", "solar"),
    [
        ("2017-05-10", True, "2017-07-03"),  # China's leap month was the sixth
        ("2012-03-01", True, "2012-04-21"),  # and here the fourth
        ("1997-01-01", False, "1997-02-08"),  # China's new year was a day earlier
        ("2027-01-01", False, "2027-02-07"),
        ("2023-02-30", False, "2023-03-21"),
        ("1900-01-01", False, "1900-01-31"),
        ("2050-11-18", False, "2050-12-31"),
    ],
)
def test_lunar_dates_are_korean(lunar, is_leap, solar):
    birth = born(lunar, unknown_hour=True, is_leap_month=is_leap, **LUNAR)
    assert str(chart_of(birth).time.solar_date) == solar
