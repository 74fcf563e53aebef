import re
from urllib.parse import quote, unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.ledger.rewards import receipts
from services.ledger.rewards.errors import NotGenuine, Unusable
from tests.services.ledger.rewards.admob import AD_UNIT, AdMob, call_back, claim, outcome
from tests.services.ledger.users import User, new_key, refusal
from tests.support.services import running

INVALID = (400, "E_SSV_INVALID", "receipt")
NOTHING = [[], [], []]
both_routes = pytest.mark.parametrize("send", [claim, call_back])


@both_routes
@pytest.mark.parametrize(
    "fields",
    [
        {"reward_item": "심층 상담 토큰", "custom_data": '{"화면": "a&b=c", "sum": "1+1 100%"}'},
        {"custom_data": "next=/?a=1&user_id=7&signature=x&key_id=1"},
        {"custom_data": "%26 stays %26"},
        {"custom_data": ""},
        {"ad_unit": "5550001111"},
        {"ad_unit": f"ca-app-pub-1111111111111111/{AD_UNIT}"},
    ],
)
async def test_a_genuine_receipt_is_granted(user, admob, send, fields):
    assert outcome(await send(user, admob.receipt(user.id, **fields))) == "GRANTED"


@both_routes
async def test_a_user_id_may_hold_what_a_query_escapes(ledger, admob, send):
    user = User(ledger, f"김 민수+a&b=c@{new_key()}")

    assert outcome(await send(user, admob.receipt(user.id))) == "GRANTED"
    assert (await user.left())[2] == 2


@pytest.mark.parametrize(
    "passed_on",
    [
        lambda query: f"?{query}\n",
        lambda query: f"https://ledger.example/api/v1/tokens/reward/admob?{query}",
        lambda query: query.replace("%20", "+"),
        lambda query: query.replace("&key_id", "%3D&key_id"),
        unquote,
    ],
)
async def test_a_receipt_is_read_as_apps_pass_it_on(user, admob, passed_on):
    receipt = passed_on(admob.receipt(user.id, reward_item="토큰 두 개?"))

    assert outcome(await claim(user, receipt)) == "GRANTED"


async def test_a_bare_plus_is_a_plus(user, admob):
    receipt = admob.receipt(user.id, custom_data="1+1 = 2").replace("%2B", "+")

    assert outcome(await call_back(user, receipt)) == "GRANTED"


@both_routes
@pytest.mark.parametrize(
    "tamper",
    [
        lambda query: query.replace("reward_amount=500", "reward_amount=501"),
        lambda query: query.replace("transaction_id=", "transaction_id=0"),
        lambda query: query.replace("&signature=", "&signature=AAAA"),
        lambda query: re.sub("signature=[^&]+", "signature=A", query),
        lambda query: query.replace("key_id=", "key_id=1"),
        lambda query: query.partition("&signature=")[0],
        lambda query: f"{query}&user_id=another",
        lambda query: f"%FF{query}",
        lambda _: "",
    ],
)
async def test_a_tampered_receipt_grants_nothing(user, admob, send, tamper):
    assert refusal(await send(user, tamper(admob.receipt(user.id)))) == INVALID
    assert await user.stored() == NOTHING


@both_routes
async def test_a_receipt_signed_by_someone_else_grants_nothing(user, clock, send):
    assert refusal(await send(user, AdMob(clock).receipt(user.id))) == INVALID
    assert await user.stored() == NOTHING


async def test_a_failed_verification_leaves_the_key_free(user, admob):
    receipt, key = admob.receipt(user.id), new_key()

    assert refusal(await claim(user, f"x{receipt}", key)) == INVALID
    assert outcome(await claim(user, receipt, key)) == "GRANTED"


async def test_another_users_receipt_grants_nothing_and_stays_theirs(ledger, user, admob):
    owner = User(ledger)
    receipt = admob.receipt(owner.id)

    assert refusal(await claim(user, receipt)) == INVALID
    assert await user.stored() == await owner.stored() == NOTHING
    assert outcome(await claim(owner, receipt)) == "GRANTED"


@pytest.mark.parametrize(
    "fields",
    [
        {"ad_unit": "9999999999"},
        {"ad_unit": "1234567890", "transaction_id": "123456789", "user_id": None},  # the console's
        {"user_id": None},
        {"user_id": "u" * 129},
        {"transaction_id": None},
        {"transaction_id": "f" * 4000},
        {"timestamp": "9" * 400},
    ],
)
async def test_a_signed_receipt_that_is_not_for_us_grants_nothing(user, admob, fields):
    receipt = admob.receipt(**{"user_id": user.id} | fields)

    assert refusal(await claim(user, receipt)) == INVALID
    assert outcome(await call_back(user, receipt)) == "E_SSV_INVALID"
    assert await user.stored() == NOTHING


async def test_without_ad_units_every_receipt_is_refused(env, clock, admob):
    async with running("ledger", env | {"ADMOB_AD_UNITS": ""}, clock=clock) as ledger:
        user = User(ledger)
        assert refusal(await claim(user, admob.receipt(user.id))) == INVALID


@pytest.mark.parametrize("seconds", [301, -301])
async def test_an_expired_receipt_grants_nothing(user, admob, clock, seconds):
    receipt = admob.receipt(user.id)
    clock.advance(seconds=seconds)

    assert refusal(await claim(user, receipt)) == (400, "E_SSV_EXPIRED", "receipt")
    assert outcome(await call_back(user, receipt)) == "E_SSV_EXPIRED"
    assert await user.stored() == NOTHING

    await user.grant(1)
    before = await user.stored()
    assert refusal(await claim(user, receipt)) == (400, "E_SSV_EXPIRED", "receipt")
    assert await user.stored() == before


@pytest.mark.parametrize("per_second", [1000, 1_000_000])
async def test_a_receipt_is_good_for_300_seconds(user, admob, clock, per_second):
    receipt = admob.receipt(user.id, timestamp=int(clock().timestamp()) * per_second)
    clock.advance(seconds=300)

    assert outcome(await claim(user, receipt)) == "GRANTED"


@pytest.mark.parametrize(
    "fields",
    [
        {"custom_data": "x&user_id={user}", "user_id": None},
        {"custom_data": "x&transaction_id=second"},
        {"custom_data": f"x&ad_unit={AD_UNIT}", "ad_unit": "9999999999"},
        {"a": f"x&ad_unit={AD_UNIT}", "ad_unit": "9999999999"},  # in a publisher's callback URL
        {"custom_data": "x&timestamp=1773111600000", "timestamp": 1},
        {"user_id": "x&transaction_id=second&user_id={user}"},
    ],
)
async def test_no_spelling_turns_an_apps_text_into_a_parameter(user, admob, fields):
    fields = {name: str(to).format(user=user.id) if to else to for name, to in fields.items()}
    receipt = admob.receipt(**{"user_id": user.id} | fields)
    content, separator, ending = receipt.rpartition("&signature=")

    for spelling in (content, unquote(content), quote(unquote(content))):
        assert refusal(await claim(user, spelling + separator + ending)) == INVALID
        assert outcome(await call_back(user, spelling + separator + ending)) == "E_SSV_INVALID"
    assert await user.stored() == NOTHING


async def test_a_respelled_receipt_is_the_same_receipt(user, admob, clock):
    receipt = admob.receipt(user.id, transaction_id=f"a{new_key()}")
    await claim(user, receipt)
    respelled = receipt.replace("transaction_id=a", "transaction_id=%61")

    assert outcome(await call_back(user, respelled)) == "DUPLICATE"


NAMES = ["ad_unit", "timestamp", "transaction_id", "user_id", "reward_item", "signature"]
apps_text = st.lists(
    st.sampled_from([*(f"&{name}=" for name in NAMES), *"&=%+ 7가", "%26"]), max_size=6
).map("".join)


@given(custom_data=apps_text, user_id=st.none() | apps_text, data=st.data())
def test_a_receipt_says_what_admob_said_or_is_refused(admob, custom_data, user_id, data):
    receipt = admob.receipt(user_id, custom_data=custom_data, transaction_id="real", timestamp=5000)
    content, separator, ending = receipt.rpartition("&signature=")
    respelled = re.sub("&|%26", lambda _: data.draw(st.sampled_from(["&", "%26"])), content)
    query = receipts.split((respelled + separator + ending).encode())
    text = receipts.signed_text(query, admob.key.public_key())

    try:
        assert receipts.read(text) == receipts.Receipt(AD_UNIT, "real", user_id, 5)
    except Unusable:
        repeats = any(f"&{name}=" in f"{custom_data} {user_id}" for name in NAMES[:3])
        assert repeats or not user_id or user_id != user_id.strip()


@given(st.binary(), st.text("Aa0_-=%", max_size=12))
def test_noise_is_never_genuine(admob, content, signature):
    query = content + f"&signature={signature}&key_id=1".encode()

    with pytest.raises(NotGenuine):
        receipts.signed_text(receipts.split(query), admob.key.public_key())
