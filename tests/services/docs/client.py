"""What the app does: log in, and call with the token."""

import json
import re
from uuid import uuid4

from tests.support.costs import QUICK_ARGON2
from tests.support.waiting import eventually

USERNAME, PASSWORD = "quintet", "비밀번호 in tests"
SETTINGS = {
    "DOCS_JWT_SECRET": "a-secret-for-tests-of-32-bytes-or-more",
    "DOCS_USERNAME": USERNAME,
    "DOCS_PASSWORD": PASSWORD,
    "DOCS_LOCAL_EMBEDDINGS": "false",
    "DOCS_MORPHEMES": "false",
}
# The cost is stored in the hash, so these users log in quickly.
_CHEAP_HASH = QUICK_ARGON2.hash(PASSWORD)


async def log_in(docs, username=USERNAME, password=PASSWORD, **options):
    body = {"username": username, "password": password}
    response = await docs.http.post("/api/auth/login", json=body, **options)
    docs.http.cookies.clear()
    return response


async def api_routes(docs):
    """Every route under /api, as in `PATCH /memos/{}/pin`."""
    paths = (await docs.http.get("/schema/openapi.json")).json()["paths"]
    return {
        f"{method.upper()} {re.sub(r'{[a-z_]+}', '{}', path.removeprefix('/api'))}"
        for path, methods in paths.items()
        for method in methods
        if path.startswith("/api/")
    }


async def jobs_done(docs):
    await eventually(lambda: docs.db.fetchval("select count(*) = 0 from pgqueuer"))


class User:
    def __init__(self, docs, name, login):
        self.docs, self.name = docs, name
        self.token, self.cookie = login.json()["access_token"], login.cookies["refresh_token"]
        self.headers = {"Authorization": f"Bearer {self.token}"}

    @classmethod
    async def new(cls, docs):
        name = uuid4().hex
        await docs.db.execute(
            "insert into users (username, password_hash, created_at) values ($1, $2, now())",
            name,
            _CHEAP_HASH,
        )
        return cls(docs, name, await log_in(docs, name))

    async def get(self, path, headers=None, **params):
        headers = self.headers | (headers or {})
        return await self.docs.http.get(f"/api{path}", headers=headers, params=params)

    async def post(self, headers=None, **body):
        headers = self.headers | (headers or {})
        return await self.docs.http.post("/api/documents/", headers=headers, **body)

    async def send(self, method, path, body=None):
        return await self.docs.http.request(method, f"/api{path}", headers=self.headers, json=body)

    async def upload(self, name="note.md", content=b"# Note\n"):
        response = await self.post(files={"file": (name, content)})
        assert response.status_code == 201, response.text
        return response.json()

    async def read(self, document):
        return (await self.get(f"/documents/{document['id']}")).json()

    async def converted(self, document):
        """The document in full, once its conversion has ended, however it did."""

        async def ended():
            detail = await self.read(document)
            return detail["md_status"] not in ("pending", "processing") and detail

        return await eventually(ended)

    async def patch(self, document, **fields):
        response = await self.send("PATCH", f"/documents/{document['id']}", fields)
        assert response.status_code == 200, response.text
        return response.json()

    async def suggest(self, document, category="finance"):
        """Leaves what analysis would, and returns the body that accepts it."""
        version = (await self.converted(document))["updated_at"]
        suggestion = json.dumps({"proposed_category": category, "source_updated_at": version})
        await self.docs.db.execute(
            "update documents set ai_suggestion = $2 where id = $1", document["id"], suggestion
        )
        return {"expected_source_updated_at": version}

    async def download(self, document, headers=None, **params):
        return await self.get(f"/documents/{document['id']}/file", headers, **params)
