from uuid import uuid4

from cli.demo.clients import Env, bearer, user_token
from cli.demo.guide import Guide


def visit(guide: Guide, env: Env) -> None:
    def consume(op: str, key: str, status: str, left: int) -> None:
        body = {"op": op, "reason": "chat_deep", "idempotency_key": f"{key}-answer-of-the-tour"}
        answer = guide.call("POST", "/api/v1/tokens/consume", json=body)
        guide.expect("the result", (answer["status"], answer["deep_daily_left"]), (status, left))

    guide.http.headers.update(bearer(user_token(env, "ledger", f"tour-{uuid4().hex[:8]}")))
    guide.step("A new user is on the free plan, with one deep chat a day")
    guide.expect("the plan", guide.call("GET", "/api/v1/entitlements")["plan"], "free")

    guide.step("Reserving twice with one key charges once, and a release gives it back")
    consume("reserve", "first", "reserved", 0)
    consume("reserve", "first", "reserved", 0)
    consume("release", "first", "released", 1)

    guide.step("Once it is spent, there is none left")
    consume("reserve", "second", "reserved", 0)
    consume("finalize", "second", "finalized", 0)
    consume("reserve", "third", "upsell", 0)

    guide.step("A saju report is calculated once, and comes from the cache with the same signature")
    birth = {"birth_dt_local": "2000-09-14T10:00:00", "timezone": "Asia/Seoul", "gender": "m"}
    profile = guide.call("POST", "/api/v1/profiles", 201, json=birth)
    guide.expect("the year pillar", profile["pillars"]["year"]["pillar"], "庚辰")
    asked = {"profile_id": profile["profile_id"]}
    first, again = (guide.send("POST", "/api/v1/report/saju", json=asked) for _ in range(2))
    guide.expect("the first answer's source", first.headers["X-Cache"], "MISS")
    guide.expect("the second being cached", again.headers["X-Cache"] != "MISS", True)
    guide.expect("the signature", again.json()["signatures"], first.json()["signatures"])
