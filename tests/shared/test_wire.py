import json
from datetime import UTC, datetime
from typing import Annotated, Any

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared.errors import InvalidField, MissingField, NotJson
from shared.wire import CamelWire, Int32, Wire, decode
from shared.wire.spelling import camel_case


class Line(Wire):
    line_number: Int32
    plain_text: str | None = None
    tag_names: list[str] = msgspec.field(default_factory=list)


class Page(CamelWire):
    page_id: str
    all_lines: Annotated[list[Line], msgspec.Meta(max_length=3)] = msgspec.field(
        default_factory=list
    )
    first_line: Line | None = None
    seen_at: datetime | None = None
    free_form: dict[str, Any] | None = None
    user_note: str | msgspec.UnsetType | None = msgspec.UNSET


def read(value, **options):
    return decode(json.dumps(value, **options).encode(), Page)


texts = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=6)
lines = st.builds(Line, st.integers(-9, 9), st.none() | texts, st.lists(texts, max_size=2))
pages = st.builds(
    Page,
    texts,
    st.lists(lines, max_size=3),
    st.none() | lines,
    st.none() | st.datetimes(timezones=st.just(UTC)),
    st.none() | st.dictionaries(st.sampled_from(["snake_key", "camelKey"]), texts),
    st.none() | texts,
)


def spelled(value, random):
    """Each field under one spelling or both; a loser is null, or garbage where it is camelCase."""
    if isinstance(value, list):
        return [spelled(each, random) for each in value]
    if not isinstance(value, msgspec.Struct):
        return msgspec.to_builtins(value)
    pairs = [("unknown_field", [{"x": 1}])]
    for snake in value.__struct_fields__:
        camel, sent = camel_case(snake), spelled(getattr(value, snake), random)
        pairs += random.choice(
            [
                [(snake, sent)],
                [(camel, sent)],
                [(snake, None), (camel, sent)],
                [(snake, sent), (camel, None)],
                [
                    (snake, sent),
                    (camel, sent if sent is None else random.choice([7, "x", [{}], {}])),
                ],
            ]
        )
    random.shuffle(pairs)
    return dict(pairs)


@given(pages, st.randoms(use_true_random=False))
def test_any_mix_of_the_two_spellings_decodes_to_the_same_struct(page, random):
    assert read(spelled(page, random), ensure_ascii=random.random() < 0.5) == page


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8", ""),
        ("utf-8", "application/x-www-form-urlencoded"),
        ("utf-8", "application/json; charset=ISO-8859-1"),
        ("utf-8-sig", "application/json"),
        ("utf-16", "application/json"),
        ("utf-16-be", "application/json; charset=utf-16be"),
        ("cp949", 'application/json; charset="EUC-KR"'),
        ("cp949", "text/plain;charset=ks_c_5601-1987"),
    ],
)
def test_any_marked_encoding_gives_the_same_text(encoding, content_type):
    body = '{"pageId": "똠방각하"}\r\n'.encode(encoding)
    assert decode(body, Page, content_type).page_id == "똠방각하"


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        (rb'"a\u0000b"', "ab"),
        (rb'"a\\u0000b"', r"a\u0000b"),
        (rb'"a\\\u0000b"', "a\\b"),
        (rb'"a\ud83db\ud83d\ude42"', "a\ufffdb🙂"),
        (b'"two\nlines\x00"', "two\nlines"),
        (b"8", "8"),
        (b"8.0", "8"),
    ],
)
def test_text_is_made_storable(sent, kept):
    assert decode(b'{"pageId": %s}' % sent, Page).page_id == kept


@pytest.mark.parametrize("number", ["7", " 7 ", 7.0, "7.0"])
def test_a_number_may_come_as_text(number):
    assert read({"pageId": "p", "firstLine": {"lineNumber": number}}).first_line == Line(7)


@pytest.mark.parametrize(
    "time",
    [
        "2026-03-02T04:05:06Z",
        "2026-03-02t04:05:06z",
        "2026-03-02 13:05:06+09",
        "2026-03-02 04:05:06",
    ],
)
def test_times_are_read_as_utc(time):
    assert read({"pageId": "p", "seenAt": time}).seen_at == datetime(
        2026, 3, 2, 4, 5, 6, tzinfo=UTC
    )


def test_null_is_absent_unless_the_field_tells_them_apart():
    assert read({"pageId": "p", "allLines": None, "seenAt": float("nan")}) == Page("p")
    assert read({"pageId": "p", "userNote": None}).user_note is None


@pytest.mark.parametrize(
    ("fields", "kind", "field"),
    [
        ({"pageId": None}, MissingField, "pageId"),
        ({"all_lines": [{"lineNumber": 1}, {}]}, MissingField, "allLines[1].line_number"),
        ({"allLines": [{"lineNumber": 2**31}]}, InvalidField, "allLines[0].line_number"),
        ({"allLines": [{"lineNumber": 1}] * 4}, InvalidField, "allLines"),
        ({"allLines": {"lineNumber": 1}}, InvalidField, "allLines"),
        ({"pageId": True}, InvalidField, "pageId"),
        ({"seenAt": "0001-01-01T00:00:00+09:00"}, InvalidField, "seenAt"),
    ],
)
def test_a_refusal_names_the_field(fields, kind, field):
    with pytest.raises(kind) as refusal:
        read({"pageId": "p"} | fields)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("body", "content_type", "cause"),
    [
        ('{"pageId": "가"}'.encode("cp949"), "", "name its charset"),
        ('{"pageId": "가"}'.encode("cp949"), "text/plain; charset=klingon", "unknown"),
        ('{"pageId": "가"}'.encode("cp949"), "text/plain; charset=zlib", "unknown"),
        (b'{"pageId": "p", "x": %s}' % (b"[" * 64 + b"]" * 64), "", "nested"),
        (b'{"pageId": 1e999}', "", "too large"),
        (b"pageId=p", "", "not JSON"),
        pytest.param(b'{"allLines": [%s{}]}' % (b"{}," * 200_000), "", "200000 objects", id="many"),
    ],
)
def test_an_unreadable_body_is_refused_with_its_cause(body, content_type, cause):
    with pytest.raises(NotJson, match=cause):
        decode(body, Page, content_type)


def test_brackets_in_text_are_not_nesting():
    assert read({"pageId": '\\"[' * 100}).page_id == '\\"[' * 100


@given(st.binary(max_size=40) | st.text('{}[]":,\\u0d8pageId1', max_size=40).map(str.encode))
def test_arbitrary_bytes_are_read_or_refused(body):
    try:
        assert isinstance(decode(body, Page), Page)
    except (NotJson, InvalidField) as refusal:
        assert refusal.message
