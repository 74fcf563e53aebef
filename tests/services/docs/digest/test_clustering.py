import random

from hypothesis import given
from hypothesis import strategies as st

from services.docs.digest.clustering import clusters

STORIES = [
    [
        "[속보] 한국은행, 기준금리 연 3.5% 동결",
        "한은 기준금리 또 동결…물가 불안에 신중",
        "기준 금리를 동결한 한국은행, 연내 인하 시사",
    ],
    ["[속보] 태풍 카눈 남해안 상륙…전국에 강풍", "태풍 '카눈' 상륙에 항공편 무더기 결항(종합)"],
    ["삼성전자, 갤럭시 신제품 다음 달 공개", "삼성전자 새 갤럭시 공개 행사 연다"],
    ["삼성전자 노조 창사 이래 첫 파업 선언"],
    ["[속보] 손흥민 해트트릭으로 토트넘 완승"],
    [
        "Fed holds interest rates steady as inflation cools - The Daily Planet",
        "Federal Reserve leaves interest rate unchanged, citing inflation",
        "Fed keeps rates on hold",
    ],
    ["Wildfires force evacuations in California", "California wildfire spreads, thousands flee"],
    ["California passes a new law on data privacy - The Daily Planet"],
    ["What to know about the new museum in Paris - The Daily Planet"],
]


def test_headlines_of_a_story_meet_in_any_order_and_no_others_do():
    titles = [title for story in STORIES for title in story]
    for seed in range(20):
        random.Random(seed).shuffle(titles)
        found = [sorted(titles[position] for position in group) for group in clusters(titles)]
        assert sorted(found) == sorted(map(sorted, STORIES))


def test_the_headline_that_shares_most_comes_first():
    assert clusters(["port strike ends", "port strike wage deal", "strike wage deal"])[0][0] == 1


def test_stories_stay_apart_among_thousands():
    draw = random.Random(1)
    words = ["".join(chr(0xAC00 + draw.randrange(900)) for _ in range(3)) for _ in range(5000)]
    stories = [draw.sample(words[50:], 5) for _ in range(600)]
    titles = [" ".join(draw.sample(own, 4) + draw.sample(words[:50], 2)) for own in stories * 5]
    whole = [group for group in clusters(titles) if len(group) == 5]
    assert sum(len({position % 600 for position in group}) == 1 for group in whole) >= 590


@given(st.lists(st.text("가나다 ab1[]…", max_size=12), max_size=12))
def test_every_headline_is_in_exactly_one_group(titles):
    assert sorted(each for group in clusters(titles) for each in group) == list(range(len(titles)))
