"""Routes come from the OpenAPI document, so a new one is walked as soon as it exists."""

import re

from tests.services.docs.client import User, api_routes, jobs_done

TEXT = " ".join(f"{n}번 영수증은 {n * n}원이다." for n in range(60))
# These act on the credential that they are sent, and on nothing else.
OPEN = {"POST /auth/login", "POST /auth/refresh", "POST /auth/logout"}
# The query that a route needs in order to answer.
QUERIES = {
    "GET /documents": [{}, {"domain": "재무"}, {"has_suggestion": "true"}],
    "GET /search": [{"q": "영수증"}],
    "GET /search/ask": [{"q": "영수증"}],
}
# These show nothing without feeds, so the digest's own tests bring the stranger.
NEED_FEEDS = {"GET /digest", "GET /digest/dates"}
ABSENT = 10**9
_TIMING = re.compile(r'"synthesis_ms":[^,]+')


async def test_a_stranger_reaches_nothing_by_any_route(docs, user):
    stranger, routes = await User.new(docs), sorted(await api_routes(docs) - OPEN)

    async def views(viewer):
        return {
            (route, str(query)): _TIMING.sub(
                "", (await viewer.get(route.split()[1], **query)).raise_for_status().text
            )
            for route in routes
            if route.startswith("GET") and "{}" not in route and route not in NEED_FEEDS
            for query in QUERIES.get(route, [{}])
        }

    empty = await views(stranger)
    document, _copy = [await user.upload("a.md", TEXT.encode()) for _ in range(2)]
    await user.patch(document, ai_domain="재무", ai_sub_group="세금", category="work")
    memo = (await user.send("POST", "/memos/", {"content": "- [ ] 내일 3시 회의"})).json()
    await user.send("POST", f"/memos/{memo['id']}/promote-to-event")
    # One body that every route takes, so that only ownership is left to refuse it.
    body = {"content": "mine", "title": "mine", "checked": True} | await user.suggest(document)
    await jobs_done(docs)
    owned = await views(user), await user.read(document)
    assert all(owned[0][view] != empty[view] for view in empty)
    assert await views(stranger) == empty

    for route in routes:
        method, path = route.split()
        anonymous = await docs.http.request(method, f"/api{path.format(document['id'], 0)}")
        assert anonymous.status_code == 401, route
        for target in (document, memo) if "{}" in path else ():
            theirs = await stranger.send(method, path.format(target["id"], 0), body)
            absent = await stranger.send(method, path.format(ABSENT, 0), body)
            assert (theirs.status_code, theirs.text) == (404, absent.text), route
    by_link = f"/api/documents/{document['id']}/file?token={stranger.token}"
    assert (await docs.http.get(by_link)).status_code == 404

    # The same bytes, and nearly the same text, are no duplicates of what someone else has.
    for text in (TEXT, f"{TEXT} 끝."):
        same = await stranger.upload("a.md", text.encode())
        await jobs_done(docs)
        assert same["duplicate_of"] is (await stranger.read(same))["duplicate_of"] is None
        await stranger.send("DELETE", f"/documents/{same['id']}")
    assert (await views(user), await user.read(document)) == owned
    assert (await user.download(document)).text == TEXT
