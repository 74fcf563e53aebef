from hypothesis import given
from hypothesis import strategies as st

from services.docs.indexing.chunking import MAX_CHUNK, chunks_of


def test_headings_cut_but_not_inside_code():
    markdown = "머리말\n# 규정\n## 출장 ##\n본문\n```sh\n# 주석\n```\n\n휴가\n===\n연차"
    assert chunks_of(markdown) == [
        (None, "머리말"),
        ("출장", "# 규정\n## 출장 ##\n본문\n```sh\n# 주석\n```"),
        ("휴가", "휴가\n===\n연차"),
    ]


def test_a_long_section_is_cut_between_sentences():
    chunks = chunks_of("# 긴 글\n" + "문장이 하나 있다. " * 400)
    assert len(chunks) > 3
    assert all(title == "긴 글" and text.endswith("있다.") for title, text in chunks)


def test_a_file_of_tiny_sections_makes_a_bounded_number_of_chunks():
    assert len(chunks_of("# a\nb\n" * 50_000)) <= 10_001


@given(st.lists(st.sampled_from(["# ", "\n", "\n\n", "```", "---", "말. ", " ", "가" * 700])))
def test_no_text_is_lost_or_doubled(pieces):
    markdown = "".join(pieces)
    texts = [chunk.text for chunk in chunks_of(markdown)]
    assert "".join("".join(texts).split()) == "".join(markdown.split())
    assert all(text in markdown and 0 < len(text) <= MAX_CHUNK for text in texts)
