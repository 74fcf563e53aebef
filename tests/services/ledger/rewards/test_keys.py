import asyncio
import json

import pytest

from tests.services.ledger.rewards.admob import AdMob, call_back, claim, outcome
from tests.services.ledger.users import User, refusal
from tests.support.services import running, standing_in

UNAVAILABLE = (503, "E_SERVER", None)


@pytest.fixture
def google(clock):
    return AdMob(clock)


@pytest.fixture
async def watch_ad(env, clock, google):
    """Sends a new user's callback to a ledger that has just started."""
    async with (
        standing_in(google) as url,
        running("ledger", env | {"ADMOB_KEYS_URL": url}, clock=clock) as ledger,
    ):

        async def watch(signer=google):
            user = User(ledger)
            return await call_back(user, signer.receipt(user.id))

        yield watch


async def test_keys_are_fetched_on_demand_and_once(google, watch_ad):
    assert google.fetches == 0

    answers = await asyncio.gather(*(watch_ad() for _ in range(8)))

    assert set(map(outcome, answers)) == {"GRANTED"}
    assert google.fetches == 1


async def test_an_unknown_key_is_looked_up_at_a_bounded_rate(google, watch_ad, clock):
    rotated = AdMob(clock, key_id=7)
    for _ in range(5):
        assert (await watch_ad(rotated)).status_code == 400
    assert google.fetches == 1

    google.published = [rotated.listing()]
    clock.advance(seconds=3)
    assert outcome(await watch_ad(rotated)) == "GRANTED"
    assert (await watch_ad(google)).status_code == 400
    assert google.fetches == 2


@pytest.mark.parametrize(
    "fault", [{"status": 500}, {"published": "<html>"}, {"published": [{"keyId": 1, "pem": "x"}]}]
)
async def test_admob_is_asked_to_retry_while_keys_cannot_be_had(google, watch_ad, clock, fault):
    vars(google).update(fault)
    assert refusal(await watch_ad()) == refusal(await watch_ad()) == UNAVAILABLE
    assert google.fetches == 1

    google.status, google.published = 200, [google.listing()]
    clock.advance(seconds=3)
    assert outcome(await watch_ad()) == "GRANTED"


async def test_keys_outlast_an_outage_but_never_a_day(google, watch_ad, clock):
    await watch_ad()
    google.status = 503

    clock.advance(hours=23)
    assert outcome(await watch_ad()) == "GRANTED"
    assert google.fetches == 2
    clock.advance(hours=1)
    assert refusal(await watch_ad()) == UNAVAILABLE


@pytest.mark.parametrize("form", ["pem", "base64"])
async def test_keys_can_be_in_a_file(env, google, clock, tmp_path, form):
    file = tmp_path / "공개 키.json"
    keys = [
        {"keyId": 1, "pem": "unreadable"},
        {"keyId": google.key_id, form: google.listing()[form]},
    ]
    async with running("ledger", env | {"ADMOB_KEYS_URL": file.as_uri()}, clock=clock) as ledger:
        user = User(ledger)
        assert refusal(await claim(user, google.receipt(user.id))) == UNAVAILABLE

        file.write_text(json.dumps({"keys": keys}), "utf-8-sig")
        clock.advance(seconds=3)
        assert outcome(await claim(user, google.receipt(user.id))) == "GRANTED"
