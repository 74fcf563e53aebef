import pytest

from tests.services.docs.ask.asking import FACT, QUESTION, claim, claims, react, remember, shown
from tests.services.docs.client import User
from tests.support.model import Raw

SAFE = "금고 열쇠는 총무팀이 가지고 있다."


async def test_the_model_searches_for_what_it_lacks(user, model):
    first, second = await remember(user), await remember(user, SAFE)
    model.will({"search": "금고 열쇠"}, claims(claim(SAFE, SAFE, 2), claim()))
    answer = await react(user)
    assert answer["steps"] == [{"query": QUESTION, "total": 1}, {"query": "금고 열쇠", "total": 1}]
    assert answer["ai_answer"] == f"{SAFE} [1] {FACT} [2]"
    assert [citation["doc_id"] for citation in answer["citations"]] == [second["id"], first["id"]]


async def test_the_model_may_reword_a_question_that_finds_nothing(user, model):
    await remember(user)
    model.will(f"Search: {QUESTION}", claims(claim("Keep receipts for 5 years.")))
    assert (await react(user, "How long are receipts kept?"))["ai_answer"] == f"{FACT} [1]"


@pytest.mark.parametrize(("body", "steps"), [({}, 5), ({"maxSteps": "2"}, 2)])
async def test_a_model_that_only_searches_is_stopped(user, model, body, steps):
    await remember(user)
    model.will(lambda _: {"search": f"영수증 {len(model.requests)}"})
    answer = await react(user, **body)
    assert (len(answer["steps"]), len(model.requests)) == (steps, steps)
    assert answer["synthesis_status"] == "parse_failed"


async def test_a_repeated_search_ends_the_searching(user, model):
    await remember(user)
    model.will({"search": QUESTION}, claims(claim()))
    answer = await react(user)
    assert (len(answer["steps"]), answer["synthesis_status"]) == (1, "completed")
    assert ["searched" in shown(request) for request in model.requests] == [True, False]


async def test_no_step_finds_what_is_private_or_a_strangers(user, model):
    await remember(user)
    await remember(user, SAFE, ask_includable=False)
    await remember(await User.new(user.docs), SAFE)
    model.will({"search": "금고 열쇠"}, claims(claim(SAFE, SAFE, 2)))
    answer = await react(user)
    assert (answer["synthesis_status"], answer["steps"][1]["total"]) == ("no_evidence", 0)
    assert "총무팀" not in str([answer, model.requests])


@pytest.mark.parametrize("reply", [{"search": "금고 열쇠"}, claims(claim()), Raw(400)])
@pytest.mark.parametrize(
    ("method", "tail", "body"),
    [("PATCH", "/ask-includable", None), ("PATCH", "", {"content": "빈칸"}), ("DELETE", "", None)],
)
async def test_text_withdrawn_while_the_model_works_goes_no_further(
    user, model, reply, method, tail, body
):
    memo = await remember(user)

    async def withdraw(_):
        await user.send(method, f"/memos/{memo['id']}{tail}", body)
        return reply

    model.will(withdraw, claims(claim()))
    answer = await react(user)
    assert "5년간" in str(model.requests[0])
    assert "5년간" not in str([answer, model.requests[1:]])


@pytest.mark.parametrize(
    ("field", "value"), [("query", " "), ("max_steps", 0), ("max_steps", 6), ("backend", "gpt")]
)
async def test_bad_input_names_its_field(user, field, value):
    response = await user.send("POST", "/search/ask/react/", {"query": "a", field: value})
    assert response.status_code == 422
    assert f"'{field}'" in response.json()["detail"]
