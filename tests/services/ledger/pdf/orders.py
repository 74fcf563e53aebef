"""A user who orders PDFs, and a reader of what arrives."""

import pypdfium2

from tests.services.ledger.users import User, download, verified
from tests.support.waiting import eventually

PDF = "/api/v1/report/pdf"


def pages_of(pdf):
    return [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf)]


class Customer(User):
    async def call(self, method, path, body=None, **headers):
        return await self.ledger.http.request(
            method, path, json=body, headers=self.headers | headers
        )

    async def profile(self, name="김하늘", **birth):
        return await super().profile(**{"name": name, "gender": "f"} | birth)

    async def buy(self, credits=1):
        await self.grant(credits, kind="pdf_credit")

    async def credits(self):
        return (await self.entitlements())["pdf_credits"]

    async def send_order(self, profile, key=None):
        headers = {"Idempotency-Key": key} if key else {}
        return await self.call("POST", PDF, {"profile_id": profile}, **headers)

    async def order(self, profile, key=None):
        answer = await self.send_order(profile, key)
        assert answer.status_code == 202, answer.text
        return answer.json()

    async def poll(self, job):
        return verified(await self.call("GET", job["poll_url"]))

    async def outcome(self, job):
        async def ended():
            progress = await self.poll(job)
            return progress["status"] != "queued" and progress

        return await eventually(ended)

    async def download(self, job):
        answer = await download(self.ledger, (await self.outcome(job))["pdf_url"])
        assert answer.headers["content-type"] == "application/pdf"
        return answer.content

    async def charges(self):
        return [row["kind"] for row in await self.rows("journal") if row["reason"] == "report_pdf"]

    async def queue_drains(self):
        async def empty():
            return not await self.ledger.db.fetchval("select count(*) from pgqueuer")

        await eventually(empty)
