"""What the app does with memos."""


async def send(user, method, path, body=None, **options):
    url = f"/api/memos{path}"
    return await user.docs.http.request(method, url, headers=user.headers, json=body, **options)


async def write(user, content="메모", **fields):
    response = await send(user, "POST", "/", {"content": content, **fields})
    assert response.status_code == 201, response.text
    return response.json()


async def change(user, memo, path="", **body):
    response = await send(user, "PATCH", f"/{memo['id']}{path}", body)
    assert response.status_code == 200, response.text
    return response.json()


async def read(user, memo):
    return (await user.get(f"/memos/{memo['id']}")).json()


async def promote(user, memo, **body):
    return await send(user, "POST", f"/{memo['id']}/promote-to-event", body or None)
