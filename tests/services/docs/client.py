"""What the app does: log in, and call with the token."""

from uuid import uuid4

from pwdlib.hashers.argon2 import Argon2Hasher

USERNAME, PASSWORD = "quintet", "비밀번호 in tests"
SETTINGS = {
    "DOCS_JWT_SECRET": "a-secret-for-tests-of-32-bytes-or-more",
    "DOCS_USERNAME": USERNAME,
    "DOCS_PASSWORD": PASSWORD,
}
# The cost is stored in the hash, so these users log in quickly.
_CHEAP_HASH = Argon2Hasher(time_cost=1, memory_cost=64, parallelism=1).hash(PASSWORD)


async def log_in(docs, username=USERNAME, password=PASSWORD, **options):
    body = {"username": username, "password": password}
    response = await docs.http.post("/api/auth/login", json=body, **options)
    docs.http.cookies.clear()
    return response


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

    async def upload(self, name="note.md", content=b"# Note\n"):
        response = await self.post(files={"file": (name, content)})
        assert response.status_code == 201, response.text
        return response.json()

    async def read(self, document):
        return (await self.get(f"/documents/{document['id']}")).json()

    async def download(self, document, headers=None, **params):
        return await self.get(f"/documents/{document['id']}/file", headers, **params)
