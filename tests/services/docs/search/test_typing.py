"""Search as people type. The cases are model-labelled, and were written after the rules."""

import pytest

from tests.services.docs.client import User
from tests.services.docs.search.test_search import memo, search

LIBRARY = {
    "pear": "추석 선물로 배를 한 상자 받았다. 달고 시원하다.",
    "delivery": "택배 배송이 늦어 배달 기사에게 배상을 요구했다.",
    "snow": "밤새 눈이 내려서 골목이 미끄러웠다.",
    "scale": "저울의 눈금을 눈치껏 맞추고 눈썹을 그렸다.",
    "radio": "출근길에 라디오를 들었다. 노래를 크게 불렀다.",
    "help": "이웃 할아버지의 이삿짐 정리를 도왔다. 날이 몹시 추웠다.",
    "nap": "소파에서 두 시간을 잤다.",
    "stew": "된장찌개에는 애호박과 두부를 넣는다. 한라산 소주도 곁들인다.",
    "drawer": "서랍에서 나온 충전기는 고장이라 절반은 버렸다. 먼지뿐. Two interns.",
    "hotel": "숙소 예약 번호 4417-2093-88, 프런트 (02) 555-0134.",
    "garage": "정비소 전화 0317778842",
    "library": "The libraries were closing early, so we studied at the station.",
    "deploy": "Terraform provisions the staging database every night.",
    "cat": "The cat sleeps.",
    "catalogue": "A catalogue of catalogues, and a category for each catalogue.",
    "annual": "# 휴가\n연차 신청은 사흘 전까지 한다.\n# 기타\n병가는 진단서를 낸다.",
    "course": "교육 신청 안내. 연차가 낮은 직원부터 받는다.",
    "green": "Green tea, brewed cold.",
    "garden": "Tea in the green garden, while running late.",
}


@pytest.fixture(scope="module")
async def find(analysing):
    user = await User.new(analysing)
    names = {await memo(user, text, title="-"): name for name, text in LIBRARY.items()}

    async def find(q):
        answer = await search(user, q)
        for result in answer["results"]:
            assert "".join(part["text"] for part in result["snippet_parts"]) == result["snippet"]
        return [names[result["id"]] for result in answer["results"]], answer

    return find


@pytest.mark.parametrize(
    ("q", "first", "marked"),
    [
        ("배", "pear", ["배"]),
        ("눈", "snow", ["눈"]),
        ("배 선물", "pear", ["선물", "배"]),
        ("듣다", "radio", ["들었다"]),
        ("부르는", "radio", ["불렀다"]),
        ("돕다", "help", ["도왔다"]),
        ("추운", "help", ["추웠다"]),
        ("미끄럽다", "snow", ["미끄러웠다"]),
        ("자다", "nap", ["잤다"]),
        ("잤다", "nap", ["잤다"]),
        ("버리다", "drawer", ["버렸다"]),
        ("뭔지 애호박", "stew", ["애호박"]),
        ("library closed", "library", ["libraries", "closing"]),
        ("studying", "library", ["studied"]),
        ("4417209388", "hotel", ["4417-2093-88"]),
        ("025550134", "hotel", ["02) 555-0134"]),
        ("031-777-8842", "garage", ["0317778842"]),
        ("031 777 8842", "garage", ["0317778842"]),
        ("031777", "garage", ["0317778842"]),
        ("staging terraf", "deploy", ["Terraform", "staging"]),
        ("cat", "cat", ["cat"]),
        ("된장찌", "stew", ["된장찌"]),
        ("애호바", "stew", ["애호박"]),
        ("라딩", "radio", ["라디오"]),
        ("진ㄷ", "annual", ["진단서"]),
    ],
)
async def test_a_word_is_found_and_marked_in_another_form(find, q, first, marked):
    names, answer = await find(q)
    assert names[:1] == [first]
    parts = answer["results"][0]["snippet_parts"]
    assert [part["text"] for part in parts if part["matched"]] == marked
    assert (answer["searched"], answer["corrections"]) == (q, [])


@pytest.mark.parametrize(
    ("q", "searched", "first"),
    [
        ("Databse night", "database night", "deploy"),
        ("statoin", "station", "library"),
        ("perraform", "terraform", "deploy"),
        ("sattion", "station", "library"),
        ("gardden", "garden", "garden"),
        ("된장찌게", "된장찌개", "stew"),
        ("할라산 소주", "한라산 소주", "stew"),
        ("진단써를", "진단서를", "annual"),
        ("충전귀", "충전기", "drawer"),
        ("intren", "interns", "drawer"),
        ("레디오", "라디오", "radio"),
    ],
)
async def test_one_typo_is_corrected_and_the_answer_says_so(find, q, searched, first):
    names, answer = await find(q)
    assert (names[:1], answer["query"], answer["searched"]) == ([first], q, searched)
    [correction] = answer["corrections"]
    parts = answer["results"][0]["snippet_parts"]
    assert correction["searched"] in [part["text"].lower() for part in parts if part["matched"]]


@pytest.mark.parametrize(
    ("q", "names"),
    [
        ('"연차 신청"', ["annual"]),
        ("“연차 신청은”", ["annual"]),
        ('"신청 연차"', []),
        ('"green tea"', ["green"]),
        ('"in the" tea', ["garden"]),
        ('"green te"', []),
        ('"연차 신청" "진단서"', ["annual"]),
        ('"배"', ["pear"]),
        ('"statoin"', []),
        ("연차 -교육", ["annual"]),
        ("연차 -진단서", ["course"]),
        ("tea -run", ["green"]),
        ('tea -"green tea"', ["garden"]),
        ("배송 -배", ["delivery"]),
        ("전화 -031-777-8842", []),
        ("brewed-cold", ["green"]),
        ('"brewed', ["green"]),
        ("terraf ", []),
        ("암호화폐 채굴", []),
        ("소수 판별 알고리즘", []),
        ("the history of opera", []),
        ("두유", []),
    ],
)
async def test_exactly_these_are_found(find, q, names):
    assert (await find(q))[0] == names


async def test_a_deleted_word_and_a_strangers_are_not_offered(analysing, find):
    user = await User.new(analysing)
    await memo(user, "something else")
    deleted = await memo(user, "zeppelin")
    assert (await search(user, "zepelin"))["searched"] == "zeppelin"
    await user.send("DELETE", f"/memos/{deleted}")
    for q in ("zepelin", "zeppe", "statoin"):
        answer = await search(user, q)
        assert (answer["total"], answer["searched"]) == (0, q)


async def test_a_phrase_is_found_behind_many_that_only_have_its_words(analysing, monkeypatch):
    monkeypatch.setattr("services.docs.search.service._READ_AT_ONCE", 2)
    user = await User.new(analysing)
    wanted = [await memo(user, f"red wine {'and so on ' * n}") for n in (5, 6, 7)]
    for _ in range(5):
        await memo(user, "wine red", title="-")
    pages = [await search(user, '"red wine"', page=page, page_size=1) for page in (1, 2, 3, 4)]
    assert [result["id"] for page in pages for result in page["results"]] == wanted
    assert [page["total"] > n for n, page in enumerate(pages, 1)] == [True, True, False, False]
