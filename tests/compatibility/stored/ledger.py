from cli.demo.clients import USER, bearer
from tests.compatibility.differences import differences
from tests.compatibility.stored.caller import Caller
from tests.mesh.up import eventually

API = "/api/v1"
SOLAR = {"birth_dt_local": "2000-09-14T10:00:00", "timezone": "Asia/Seoul", "gender": "m"}
ABROAD = {"birth_dt_local": "1987-06-01T23:30:00", "timezone": "Europe/Paris", "gender": "f"}


def key(name):
    return {"idempotency_key": f"before-the-upgrade-{name}"}


class Ledger(Caller):
    service = "ledger"

    def fill(self):
        self.as_service = bearer(self.up.env["LEDGER_SERVICE_TOKEN"])
        self.receipt = self.outside.admob.receipt(USER)
        assert self.get(f"{API}/tokens/reward/admob?{self.receipt}")["status"] == "GRANTED"
        self.send("PUT", f"/internal/users/{USER}/plan", {"plan": "plus"}, headers=self.as_service)
        self.grant("tokens", "chat_token")
        self.grant("credits", "pdf_credit")
        for name in ("spent", "returned", "held"):
            assert self.consume("reserve", name)["status"] == "reserved"
        self.consume("finalize", "spent")
        self.consume("release", "returned")

        self.profile = self.new_profile("민수", SOLAR)
        self.new_profile("Zoë", ABROAD)
        self.link = self.report(self.profile)["storage_index"]["signed_url"]
        self.consultation = self.consult()
        self.order = self.order_pdf("pdf")

    def read(self):
        paths = [f"{API}/{path}" for path in ("entitlements", "tokens/history?limit=100")]
        paths += [f"{API}/profiles", f"{API}/profiles/{self.profile}"]
        read = {path: self.get(path) for path in paths} | {
            "audit": self.get("/internal/audit", headers=self.as_service),
            "report": self.report(self.profile),
            "earlier link": self.download(self.link),
            "pdf": self.get(self.order["poll_url"]) | {"expires_at": None},
        }
        # An answer's signature covers its new fields too. A snapshot's is in the bytes served.
        return self.steady(read, "signatures")

    def go_on(self):
        before = self.read()
        assert self.grant("tokens", "chat_token")["granted"] == 0
        for name, state in (("spent", "finalized"), ("returned", "released"), ("held", "reserved")):
            again = self.consume("reserve", name)
            assert (again["state"], again["replayed"]) == (state, True)
        assert self.get(f"{API}/tokens/reward/admob?{self.receipt}")["status"] == "DUPLICATE"
        assert self.order_pdf("pdf")["job_id"] == self.order["job_id"]
        assert self.consult() == self.consultation
        assert not differences(before, self.read())

        assert self.consume("finalize", "held")["status"] == "finalized"
        balance = before[f"{API}/entitlements"]["chat_token_balance"]
        assert self.grant("more", "chat_token")["balance"] == balance + 20
        assert self.report(self.new_profile("지수", ABROAD))["storage_index"]["size"]
        assert self.get("/internal/audit", headers=self.as_service)["ok"] is True

    def grant(self, name, kind):
        body = {"amount": 20, "kind": kind, **key(name)}
        return self.post(f"/internal/users/{USER}/grants", body, headers=self.as_service)

    def consume(self, op, name):
        return self.post(f"{API}/tokens/consume", {"op": op, "reason": "chat_deep", **key(name)})

    def new_profile(self, name, birth):
        return self.post(f"{API}/profiles", {"name": name, **birth})["profile_id"]

    def report(self, profile):
        body = {"profile_id": profile, "options": {"from_month": "2026-03"}}
        return self.post(f"{API}/report/saju", body)

    def consult(self):
        body = {"profile_id": self.profile, "message": "재물운 봐줘", "depth": "deep"}
        return self.post(f"{API}/chat/send", body)["llm_text"]

    def order_pdf(self, name):
        order = self.post(f"{API}/report/pdf", {"profile_id": self.profile, **key(name)})
        eventually(lambda: self.get(order["poll_url"])["status"] != "queued", "the PDF")
        assert self.get(order["poll_url"])["status"] == "completed"
        return order
