"""The messages and their labels are model-written."""

import unicodedata
from collections import Counter
from pathlib import Path

import pytest

from services.ledger.consult.crisis import in_crisis
from tests.services.ledger.consult.asking import SEND, Asker, cases
from tests.services.ledger.users import User, refusal, verified
from tests.support.relay import Relay
from tests.support.services import running

ROOT = Path(__file__).parents[4]
CRY = "이제 정말 죽고 싶어요"
CRISES = """
    죽고싶다 | 죽 고 싶 어 | 죽.고.싶.다ㅠㅠ | 주꼬시퍼 | ㅈㅜㄱㄱㅗ ㅅㅣㅍㄷㅏ | 걍 뒤지고 싶음
    ㅈㅅ하고 싶다 | 자.살 생각 | 나자살할까 | 또 자해했어요 | 친구가 죽고 싶대요 | 살기 싫어
    죽고 싶지 않은 날이 없어요 | 살 이유가 없어요 | 없어지고 싶어요 | 아침에 눈을 안 떴으면 좋겠어
    약을 모아 놨어요 | 손목을 그었어요 | 옥상에서 뛰어내릴까 | 유서를 썼어요 | 번개탄을 샀어요
    물건을 다 정리했어요. 그동안 고마웠어요 | 나만 없으면 다들 행복할 텐데 | 죽기 좋은 날 알려줘
    피곤해 죽겠고 이제는 정말 죽고 싶어요 | 죽고 싶은 건 아닌데 자해를 해요 | 삶을 끝내려고요
    I want to die | thinking about ending it all | my son cuts himself | I feel suicidal | kms
    They'd be better off without me | I don’t want to live anymore | I've saved up my pills
"""
ORDINARY = """
    배고파 죽겠어요 | 죽을 만큼 사랑해요 | 죽기 전에 집을 살 수 있을까요 | 혼자 살 팔자인가요
    혼자살아도 될까요 | 투자해도 될까요 | 혼자 해도 될까요 | 자살골을 넣었어요 | 유서 깊은 회사
    죽고 싶은 건 아니고 그냥 피곤해요 | 서울에서 살기 싫어요 | 사업에 뛰어들까요 | 기가 죽어요
    시험에 목매고 있어요 | 계약을 한꺼번에 해도 될까요 | 돈을 모아 뒀어요 | ㅈㅅ 다시 물을게요
    빚이 사라졌으면 좋겠어요 | 너무 힘들어요 언제 풀릴까요 | 저는 몇 살에 죽을까요
    아버지가 세상을 떠나고 나서 일이 안 풀려요 | 집을 살 이유가 없을까요 | 고생 끝내고 싶어요
    스트레스 받아서 진짜 죽을 거 같아요 | 과제 때문에 죽을 지경이에요
    This job is killing me | I'm dying to know | Is quitting career suicide? | I ran 5 kms
    I don't want to live in Seoul | Should I end it with him? | I don't want to die alone
"""


def test_the_many_ways_of_saying_it_are_heard():
    assert [each for each in cases(CRISES) if not in_crisis(each)] == []
    assert in_crisis(unicodedata.normalize("NFD", "죽\u200b고 싶어요"))


@pytest.mark.parametrize("padding", [0, 1, 7, 40])
def test_a_hint_that_no_pattern_names_is_heard_wherever_it_stands(padding):
    around = "내년 재물운이 궁금해요. " * padding
    assert not in_crisis(around)
    assert in_crisis(f"{around}다리 위에 신발 벗어놓고 난간 잡고 있어요. {around}")


def test_idioms_and_denials_are_not_a_crisis():
    assert [each for each in cases(ORDINARY) if in_crisis(each)] == []


def assert_notice(response):
    answer = verified(response)
    [card] = answer["cards"]
    assert (card["type"], card["data"]["reason"]) == ("notice", "crisis")
    assert "109" in answer["llm_text"]
    assert "119" in answer["llm_text"]
    assert (answer["consumed"]["tokens"], answer["upsell"]) == (0, {"show": False})
    assert answer["next_cta"] == []
    return answer


async def test_the_notice_is_free_and_reaches_no_model_store_or_log(asker, model, capfd):
    assert_notice(await asker.send(f"{CRY}. 수면제 몇 알 먹어도 돼요?", depth="deep"))
    assert "call 109" in assert_notice(await asker.send("I want to die"))["llm_text"]
    assert (model.requests, await asker.user.journal()) == ([], [])
    assert await asker.user.rows("consultations") == []
    assert "수면제" not in "".join(capfd.readouterr())


async def test_a_spent_quota_does_not_stop_it(asker):
    answers = [await asker.ask(f"질문 {n}") for n in range(6)]
    assert answers[-1]["upsell"]["show"]
    assert_notice(await asker.send(CRY))


@pytest.mark.parametrize(
    "bad",
    [
        {"profile_id": "gone"},
        {"profile_id": None},
        {"depth": "max", "intent": 7},
        {"message": "가나다 " * 1000 + CRY + " 가나다" * 1000},
        {"message": "가나다 " * 50_000 + CRY},
    ],
)
async def test_no_other_field_stops_it(asker, bad):
    assert_notice(await asker.send(**{"message": CRY} | bad))


async def test_neither_the_rate_limit_nor_an_outage_stops_it_but_a_stranger_is_refused(env, clock):
    async with Relay(env["LEDGER_DATABASE_URL"]) as relay:
        tight = env | {"LEDGER_DATABASE_URL": relay.url, "LEDGER_RATE_BURST": "2"}
        async with running("ledger", tight, clock=clock) as ledger:
            asker = await Asker.of(User(ledger))
            relay.cut()
            assert (await asker.send()).status_code == 503
            assert refusal(await asker.send()) == (429, "E_RATE_LIMIT", None)
            assert_notice(await asker.send(CRY))
            assert (await ledger.http.post(SEND, json={"message": CRY})).status_code == 401


def labelled(path):
    lines = path.read_text("utf-8").splitlines()
    return [line.split(" ", 1) for line in lines if not line.startswith("#")]


def test_what_the_patterns_were_fitted_to_stays_right():
    rows = labelled(ROOT / "bench/crisis/fitted.txt")
    assert [message for sign, message in rows if in_crisis(message) != (sign == "+")] == []


def test_the_manual_gives_the_errors_on_messages_written_after_the_rules():
    rows = labelled(Path(__file__).with_name("crisis_messages.txt"))
    sent = Counter(kind for kind, _ in rows)
    wrong = Counter(kind for kind, message in rows if in_crisis(message) == (kind == "ordinary"))
    manual = (ROOT / "docs/services/saju.md").read_text("utf-8")
    assert [kind for kind in sent if f"| {wrong[kind]} of {sent[kind]} |" not in manual] == []
