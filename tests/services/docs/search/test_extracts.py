"""Ask with no model. The cases are model-labelled, and were written after the rules."""

import pytest

from tests.services.docs.ask.asking import ask, remember
from tests.services.docs.client import User

LIBRARY = [
    "이사 메모. 새 집은 망원동에 있다. "
    "관리비는 매달 12만 원이고 25일에 빠져나간다. 주차는 한 대만 된다.",
    "강아지 보리는 2021년에 태어났다. 광견병 예방접종은 해마다 4월에 맞힌다. "
    "닭고기 알레르기가 있다.",
    "# 와이파이 비밀번호\n\nsunflower-77\n\n# 분리수거\n\n화요일과 금요일 저녁에 내놓는다.",
    "환불은 어떻게 받나요?\n구매 후 7일 안에 고객센터로 접수하면 됩니다.\n"
    "교환도 되나요?\n안 됩니다.",
    "## 수강료와 교재비\n\n| 구분 | 금액 | 내는 날 |\n|---|---|---|\n| 입학금 | 5만 원 | 첫날 |\n"
    "| 셔틀 | 2만 원 | 월말 |\n| 수강료 | 30만 원 | 매월 10일 |",
    "| 담당자 | 한소라 |\n|---|---|\n| 내선 | 4021 |\n| 부서 | 총무 |",
    "The lease ends in August. The landlord returns the deposit within 30 days. Pets are welcome.",
    f"{'여러 가지를 두루 논의하고 ' * 40}워크숍 장소는 강릉으로 정하고 "
    f"{'다음 안건으로 넘어가 ' * 40}마쳤다.",
]


@pytest.fixture(scope="module")
async def reader(analysing):
    user = await User.new(analysing)
    for text in LIBRARY:
        await remember(user, text, title="-")
    return user


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("관리비는 얼마야?", "12만 원"),
        ("보리 예방접종 언제 맞혀야 하지?", "4월"),
        ("보리는 언제 태어났나요", "2021년"),
        ("와이파이 비밀번호가 뭐였지?", "sunflower-77"),
        ("분리수거는 무슨 요일에 하나요?", "화요일"),
        ("환불 받으려면 어떻게 해요?", "7일 안에"),
        ("수강료는 언제 내?", "매월 10일"),
        ("담당자는 누구야?", "한소라"),
        ("When is the deposit returned?", "30 days"),
        ("워크숍 장소는 어디로 정했나?", "강릉"),
        ('"매달 관리비" -얼마', "12만 원"),
    ],
)
async def test_the_answer_is_quoted_from_the_one_relevant_source(reader, question, answer):
    asked = await ask(reader, question)
    assert (asked["synthesis_status"], asked["refused"]) == ("backend_unavailable", False)
    assert answer in asked["extract"]["text"]
    assert len(asked["citations"]) == 1


@pytest.mark.parametrize(
    "question",
    [
        "여권 만료일은 언제야?",
        "고양이 중성화 수술 비용은 얼마인가요?",
        "자동차 보험료는 매달 얼마나 내나요?",
        "Who won the marathon in August?",
    ],
)
async def test_a_question_that_the_library_cannot_answer_is_refused(reader, question):
    asked = await ask(reader, question)
    assert (asked["synthesis_status"], asked["refused"]) == ("no_evidence", True)
    assert (asked["extract"], asked["citations"]) == (None, [])
