"""The demo's chat page in a real Chromium, against the real chat service."""

import asyncio
import re

import httpx
import pytest
from playwright.async_api import Error, expect

from cli.demo.page import create_app
from tests.mesh.up import Up
from tests.services.chat.tutor import DONE, Tutor, data, progress, token, whole
from tests.support.browser import browser  # noqa: F401
from tests.support.relay import Relay
from tests.support.servers import free_port
from tests.support.services import running, standing_in
from tests.support.waiting import eventually

SECRET = "the-chat-page-tests-sign-tokens-with-this"


@pytest.fixture(scope="module")
async def tutor():
    stand_in = Tutor()
    async with standing_in(stand_in) as stand_in.url:
        yield stand_in


@pytest.fixture(scope="module")
async def network():
    """Lies between the browser and chat."""
    port = free_port()
    async with Relay(f"http://127.0.0.1:{port}") as relay:
        relay.chat_port = str(port)
        yield relay


@pytest.fixture(scope="module")
async def site(network):
    app = create_app({"CHAT_URL": network.url, "CHAT_JWT_SECRET": SECRET})
    async with (
        standing_in(app) as url,
        httpx.AsyncClient(
            base_url=url, headers={"Origin": url}, timeout=60, trust_env=False
        ) as http,
    ):
        http.url = url
        yield http


@pytest.fixture(scope="module")
async def chat(servers, tutor, network, site, tmp_path_factory):
    env = await servers.environment(
        "chat",
        CHAT_PORT=network.chat_port,
        CHAT_JWT_SECRET=SECRET,
        CHAT_CORS_ORIGINS=site.url,
        CHAT_STORAGE_URL=tmp_path_factory.mktemp("objects").as_uri(),
        CHAT_STORAGE_SECRET=SECRET,
        CHAT_PUBLIC_URL=network.url,
        PROOVY_AI_HOST=tutor.url,
    )
    async with running("chat", env) as service:
        yield service


@pytest.fixture(scope="module")
async def tab(browser):
    return await browser.new_page(locale="ko-KR", viewport={"width": 360, "height": 640})


@pytest.fixture
async def page(tab, chat, site):
    """On a new conversation, at a phone's width."""
    await tab.goto(site.url)
    await expect(tab.locator("#send")).to_be_enabled()
    await tab.click("#new")
    yield tab
    assert await tab.page_errors() == []


async def ask(page, script):
    await page.fill("#question", script.text)
    await page.press("#question", "Enter")
    return page.locator(".assistant").last


async def ended(answer, status):
    await expect(answer).to_have_attribute("data-status", status)
    return await answer.locator(".text").text_content()


async def test_an_answer_shows_its_progress_and_words_as_they_come(page, tutor):
    go_on = asyncio.Event()
    first = progress("Solve", "푸는 중"), token("적분을\u2028")
    answer = await ask(page, tutor.will(*first, go_on, token("하면"), whole("고친 답"), DONE))

    await expect(answer.locator(".progress")).to_have_text("푸는 중")
    await expect(answer.locator(".text")).to_have_text("적분을")
    go_on.set()

    assert await ended(answer, "completed") == "고친 답"
    await expect(answer.locator(".progress")).to_be_hidden()


async def test_maths_is_rendered_and_a_wide_formula_does_not_widen_the_page(page, tutor):
    wide = "+".join("x" * 80)
    rest = rf"{{3}}$ \(y \iff z\) **$z$** \[\sqrt2\] $${wide}$$ $\nonsense$ 값은 $5, $6"
    answer = await ask(page, tutor.will(token(r"$\frac{1}"), token(rest), DONE))

    assert (await ended(answer, "completed")).endswith(r"$\nonsense$ 값은 $5, $6")
    await expect(answer.locator("math")).to_have_count(5)
    await expect(answer.locator("math[display=block]")).to_have_count(2)
    above, below = [await each.bounding_box() for each in await answer.locator("mfrac mn").all()]
    assert above["y"] < below["y"]
    assert await page.evaluate("document.fonts.load('1em \"Demo Math\"').then(f => f.length)") == 1
    assert await page.locator("#scroll").evaluate("node => node.scrollWidth") <= 360


async def test_stop_keeps_the_partial_text_and_frees_the_conversation(page, tutor):
    script = tutor.will(token("여기까지"), asyncio.Event())
    answer = await ask(page, script)
    await expect(answer.locator(".text")).to_have_text("여기까지")

    await page.click("#stop")

    assert await ended(answer, "cancelled") == "여기까지"
    await script.closed.wait()
    await ask(page, tutor.will(token("다음 답"), DONE))
    await expect(page.locator(".assistant .text")).to_have_text(["여기까지", "다음 답"])
    await ended(answer, "completed")


async def test_after_a_reload_the_answer_goes_on_with_each_word_once(page, tutor):
    go_on = asyncio.Event()
    script = tutor.will(token("하나 "), token("둘 "), go_on, token("셋"), DONE)
    answer = await ask(page, script)
    await expect(answer.locator(".text")).to_have_text("하나 둘")

    await page.reload()
    await expect(answer.locator(".text")).to_have_text("하나 둘")
    await expect(page.locator("#stop")).to_be_visible()
    go_on.set()

    assert await ended(answer, "completed") == "하나 둘 셋"
    await expect(page.locator(".user .text")).to_have_text([script.text])
    assert len(script.calls) == 1


async def test_a_dropped_connection_resumes_after_the_last_event(page, tutor, network):
    go_on = asyncio.Event()
    answer = await ask(page, tutor.will(token("하나 "), go_on, token("둘"), DONE))
    await expect(answer.locator(".text")).to_have_text("하나")

    network.cut()
    await expect(answer.locator(".progress")).to_contain_text("다시 연결")
    go_on.set()
    async with page.expect_request(lambda request: "last-event-id" in request.headers):
        await network.restore()

    assert await ended(answer, "completed") == "하나 둘"


async def test_a_question_whose_reply_was_lost_is_asked_once(page, tutor, network):
    script = tutor.will(token("한 번"), DONE, hold=asyncio.Event())
    answer = await ask(page, script)
    await eventually(lambda: script.calls)

    network.break_connections()
    script.hold.set()

    assert await ended(answer, "completed") == "한 번"
    assert len(script.calls) == 1


async def test_errors_are_shown_with_their_code(page, tutor):
    answer = await ask(page, tutor.will(status=503))
    await expect(answer.locator(".ending")).to_contain_text("CONV5001")

    await ask(page, tutor.will(token("쓰다가"), data(type="error", content="boom"), DONE))

    await expect(answer.locator(".ending")).to_contain_text("CONV5002")
    assert await ended(answer, "failed") == "쓰다가"


async def test_an_earlier_conversation_opens_from_the_history(page, tutor):
    earlier = tutor.will(token("먼저 한 답"), DONE)
    await ended(await ask(page, earlier), "completed")
    await page.click("#new")
    await ended(await ask(page, tutor.will(token("나중 답"), DONE)), "completed")

    await page.click("#menu")
    await page.locator("nav").get_by_text(earlier.text, exact=True).click()

    await expect(page.locator(".text")).to_have_text([earlier.text, "먼저 한 답"])


async def test_markup_from_the_model_stays_text(page, tutor):
    markup = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>'
    link = r"$\href{javascript:window.ran=1}{x}$"
    text = f"{markup} **{markup}** `{markup}` {link} $\\text{{<img src=x>}}$"
    go_on = asyncio.Event()
    answer = await ask(page, tutor.will(progress("n", markup), token(text), go_on, DONE))

    await expect(answer.locator(".progress")).to_have_text(markup)
    await expect(answer.locator("mtext")).to_have_text("<img src=x>")
    await expect(page.locator("#messages :is(img, script, a, [href])")).to_have_count(0)
    go_on.set()

    assert (await ended(answer, "completed")).startswith(f"{markup} {markup} {markup} {link}")
    assert await page.evaluate("window.ran") is None
    with pytest.raises(Error, match="TrustedHTML"):
        await page.evaluate("document.body.innerHTML = 'the browser itself refuses markup'")


@pytest.mark.parametrize(
    "latex",
    [r"\def\a#1{\a{#1#1}}\a x", "{" * 2000, "x^{" * 499 + "}" * 499, "x" * 2001, "\\text{\0}"],
    ids=["macro", "unclosed", "deep", "long", "nul"],
)
async def test_a_formula_out_of_bounds_is_left_as_text(site, latex):
    answer = await site.post("/mathml", json={"latex": latex})

    assert (answer.status_code, answer.json()) == (200, None)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://rebound.example", "Host": "rebound.example"},
        {"Origin": "http://localhost.rebound.example", "Host": "localhost.rebound.example"},
    ],
)
async def test_the_token_goes_to_no_other_origin_or_host_name(site, headers):
    ours, theirs = await site.post("/session"), await site.post("/session", headers=headers)

    assert "token" in ours.json()
    assert ours.headers["cache-control"] == "no-store"
    assert "access-control-allow-origin" not in ours.headers
    assert theirs.status_code == 403
    assert "token" not in (await site.get("/session")).text


async def test_the_page_is_not_served_under_another_host_name(site):
    assert (await site.get("/", headers={"Host": "rebound.example"})).status_code == 403


async def test_up_demo_serves_a_page_that_is_ready_to_use_offline(browser, tmp_path):
    mine = "https://mine.example"
    with Up(tmp_path, "chat", "--demo", environment={"CHAT_CORS_ORIGINS": mine}) as up:
        url = re.search(r"page +(http://\S+)", up.output)[1]
        page, asked = await browser.new_page(), set()
        page.on("request", lambda request: asked.add(request.url.split("/")[2]))
        await page.goto(url)
        await expect(page.locator("#send")).to_be_enabled()

        await page.click("#sample")

        await expect(page.locator(".assistant math").first).to_be_visible()
        assert {f"http://{host}" for host in asked} == {url, up.env["CHAT_URL"]}
        async with httpx.AsyncClient(headers={"Origin": mine}, timeout=60, trust_env=False) as http:
            answer = await http.get(f"{up.env['CHAT_URL']}/api/conversations")
        assert answer.headers["access-control-allow-origin"] == mine
        await page.close()


@pytest.mark.parametrize(
    ("locale", "language", "send"),
    [("ko-KR", "ko", "보내기"), ("en-GB", "en", "Send"), ("fr-FR", "en", "Send")],
)
async def test_the_page_speaks_the_browsers_language(browser, chat, site, locale, language, send):
    async with await browser.new_page(locale=locale) as page:
        await page.goto(site.url)
        await expect(page.locator("#send")).to_have_text(send)
        await expect(page.locator("html")).to_have_attribute("lang", language)
        assert "undefined" not in await page.locator("body").text_content()
