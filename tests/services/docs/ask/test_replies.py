import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.docs.ask.replies import MAX_CLAIMS, Claim, Reference, read
from shared.llm import ModelUnreadable

CLAIM = '{"source": 2, "quote": "Q", "text": "It is 1.5."}'
ASKED = f'{{"claims": [{CLAIM}]}}'


@pytest.mark.parametrize(
    "text",
    [
        ASKED,
        CLAIM,
        f"[{CLAIM}]",
        f"Sure! Here it is:\n```json\n{ASKED}\n```\nSee [1].",
        f"{ASKED}\nI used source [1].",
        f'I need {{"a": 1}}.</think>{ASKED}',
        f'{{"claims": [{CLAIM},],}}',
        ASKED[:-1],
        ASKED.replace('"', "'"),
        '{claims: {Source: "[2]", Evidence: "Q", Claim: "It is 1.5 [2]."}}',
        '{"claims": [{"text": "It is 1.5.", "citations": [{"n": "2", "spanText": "Q"}]}]}',
        '{"claims": [{"text": "It is 1.5.", "sources": [2], "quotes": ["Q"]}]}',
        '{"answer": "It is 1.5 [2].", "citations": [{"n": 2, "span_text": "Q"}]}',
        '{"answer": "It is 1.5.", "citations": [{"source": 2, "quote": "Q"}]}',
    ],
)
def test_each_form_of_json_gives_the_same_claim(text):
    assert read(text).claims == (Claim("It is 1.5.", (Reference(2, "Q"),)),)


@pytest.mark.parametrize(
    "text",
    [
        "One [1]. Two [1][2]. None.",
        "One.[1] Two. [1, 2] None.",
        "- One.【1】\n- Two (출처 1, 2).\n- None.",
        "1. One [Source 1].\n2. Two [^1] [^2].\n3. None.",
        '{"answer": "One [1]. Two [1][2]. None."}',
    ],
)
def test_a_mark_in_prose_covers_only_its_sentence(text):
    cited = [(one.text, [r.source for r in one.references]) for one in read(text).claims]
    assert cited == [("One.", [1]), ("Two.", [1, 2]), ("None.", [])]


@pytest.mark.parametrize(
    "text",
    [
        '{"search": "tax", "claims": []}',
        '{"action": "search", "query": "tax"}',
        '{"name": "search", "arguments": {"query": "tax"}}',
        "Thought: more.\nAction: Search[tax]",
        'Action: search\nAction Input: "tax"',
    ],
)
def test_each_form_of_a_search(text):
    assert read(text).search == "tax"


@pytest.mark.parametrize(
    "text", ["lorem", "[]", '{"a": 1}', '{"claims": 3}', '{"claims": [3]}', '{"a":' * 3000]
)
def test_rubbish_is_unreadable(text):
    with pytest.raises(ModelUnreadable):
        read(text)


KEYS = st.sampled_from(["claims", "text", "quote", "source", "citations", "missing", "search"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a[1]. \x00\ud800"),
    lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner),
    max_leaves=8,
)


@given(st.dictionaries(KEYS, VALUES), st.integers(0, 200))
def test_any_reply_is_unreadable_or_bounded_text(value, cut):
    for text in (json.dumps(value), json.dumps(value)[:cut]):
        with suppress(ModelUnreadable):
            claims = read(text).claims
            assert len(claims) <= MAX_CLAIMS
            assert all(b"\x00" not in claim.text.encode() for claim in claims)
