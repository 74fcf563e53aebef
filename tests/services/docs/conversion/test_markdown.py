from unicodedata import normalize

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.services.docs.conversion.files import convert

BODY = "# 가을 회의록\n\n똠방각하가 전자영수증을 냈다.\n"
TEXT = f"---\ntitle: 회의록\n---\n\n{BODY}"
UNICODE = ["utf-8", "utf-16le", "utf-16be"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("codec", "mark", "form"),
    [("cp949", "", "NFC")]
    + [(c, mark, form) for c in UNICODE for mark in ("", "\ufeff") for form in ("NFC", "NFD")],
)
def test_one_text_however_saved_gives_the_same_markdown(codec, mark, form, newline):
    saved = (mark + normalize(form, TEXT).replace("\n", newline)).encode(codec)
    for file_format in ("md", "txt", "MD", "pdf", "csv", "html", "docx", "hwp", "mp3", "log"):
        result = convert(saved, file_format)
        assert (result.markdown, result.front_matter) == (BODY, {"title": "회의록"})


@pytest.mark.parametrize("codec", [*UNICODE, "utf-32", "cp949"])
@pytest.mark.parametrize("text", ["hi", "plain words\n", "가 나"])
def test_a_short_text_is_recognised(text, codec):
    assert convert(text.encode(codec), "txt").markdown == text


@pytest.mark.parametrize("text", ["똠", "PDF를 A안으로", "a똠b 방각하"])
def test_korean_beside_latin_letters_is_still_cp949(text):
    assert convert(text.encode("cp949"), "txt").markdown == text


def test_western_windows_text_is_refused_and_not_read_as_hangul():
    result = convert("It\u2019s John\u2019s report.\n".encode("cp1252"), "txt")
    assert (result.status, result.markdown) == ("failed", None)
    assert "save it as UTF-8" in result.error


@pytest.mark.parametrize("stray", [b"\xff", b"\x92", "가".encode()[:2]])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize(
    ("extension", "line"), [("md", "{}\n"), ("csv", "{},1\n"), ("html", "<p>{}</p>\n")]
)
def test_a_stray_byte_in_utf8_costs_one_character_and_is_reported(extension, line, mark, stray):
    lines = ["전자영수증을 모두 모아서 정리했습니다", "앞@뒤", "나머지는 다음 주에 냅니다"]
    saved = (mark + "".join(map(line.format, lines))).encode()

    result = convert(saved.replace(b"@", stray), extension)

    assert result.markdown == convert(saved, extension).markdown.replace("@", "\ufffd")
    assert result.status == "partial"
    assert result.error.endswith("replaced with U+FFFD, the first in line 2")


def test_utf8_that_ends_inside_a_character_is_cut_short():
    result = convert(("가나다라 " * 50 + "끝").encode()[:-1], "md")
    assert result.status == "failed"
    assert "cut short" in result.error


@given(st.text(st.characters(min_codepoint=0xAC00, max_codepoint=0xD7A3), min_size=20))
def test_cp949_is_never_taken_for_damaged_utf8(text):
    assert convert(text.encode("cp949"), "txt").status != "partial"


def test_an_endless_run_of_combining_marks_converts_and_loses_none():
    marks = "\u0301\u0316" * 200_000
    assert sorted(convert(marks.encode(), "txt").markdown) == sorted(marks)


def test_a_stray_nul_is_dropped():
    assert convert(b"one and\x00 two\n", "txt").markdown == "one and two\n"


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("2026-06-03", "2026-06-03"),
        ("NO", "NO"),
        ("12:30", "12:30"),
        ("007", "007"),
        ("1.10", "1.10"),
        (".nan", ".nan"),
        ('"7"', "7"),
        ("[7, 0.5, true, null]", [7, 0.5, True, None]),
        ("{1: a}", {"1": "a"}),
        (r'"a\0\ud83d\ude00"', "a😀"),
    ],
)
def test_front_matter_keeps_values_as_written(written, value):
    assert convert(f"---\nkey: {written}\n---\n".encode(), "md").front_matter == {"key": value}


EXPANDING = "a0: &a0 [x]\n" + "\n".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12)
)


@pytest.mark.parametrize(
    "block",
    ["Just a sentence.", "# Heading", "a: [", "a: &a [*a]", "a: " + "[" * 900, EXPANDING],
    ids=range(6),
)
def test_a_block_that_is_no_front_matter_stays_in_the_text(block):
    text = f"---\n{block}\n---\nBody\n"
    result = convert(text.encode(), "md")
    assert (result.status, result.markdown, result.front_matter) == ("completed", text, None)


@given(
    st.binary()
    | st.text('ab1 :-\n[]{}"\\0uU&*!?|가').map(lambda yaml: f"---\nk: {yaml}\n---\n".encode())
)
def test_any_bytes_give_storable_markdown_or_a_reason(content):
    result = convert(content, "md")
    if result.status == "failed":
        assert result.error
    else:
        assert result.markdown == normalize("NFC", result.markdown)
        assert not {"\r", "\0"} & set(result.markdown)
        assert msgspec.json.decode(msgspec.json.encode(result.front_matter)) == result.front_matter
