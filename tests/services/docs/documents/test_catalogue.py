from unicodedata import normalize

import pytest

from tests.services.docs.client import User


@pytest.fixture(scope="module")
async def reader(docs):
    user = await User.new(docs)
    labels = {
        "a.md": {"ai_domain": "재무", "ai_sub_group": "세금", "category": "work"},
        "b.txt": {"ai_domain": "재무", "ai_sub_group": "출장", "category": "work"},
        "c.md": {"ai_domain": "재무", "review_status": "approved"},
        "d.md": {"ai_domain": "100% 'R&D'", "category": "study"},
        "e.md": {},
    }
    for name, fields in labels.items():
        document = await user.patch(await user.upload(name, name.encode()), **fields)
    await user.suggest(document, "study")
    memo = (await user.send("POST", "/memos/", {"content": "in no view of documents"})).json()
    await user.patch(memo, ai_domain="재무", category="work")
    return user


def titles(page):
    return "".join(item["title"] for item in page["items"])


@pytest.mark.parametrize(
    ("filters", "found"),
    [
        ({}, "edcba"),
        ({"domain": "", "category": " "}, "edcba"),
        ({"domain": "재무"}, "cba"),
        ({"domain": normalize("NFD", " 재무")}, "cba"),
        ({"domain": "재무/세금"}, "a"),
        ({"domain": "100% 'R&D'"}, "d"),
        ({"domain": "%"}, ""),
        ({"sub_group": "출장"}, "b"),
        ({"source": "upload"}, "edcba"),
        ({"source": "news"}, ""),
        ({"format": ".TXT"}, "b"),
        ({"review_status": "approved"}, "c"),
        ({"category": "work\0"}, "ba"),
        ({"has_suggestion": "true"}, "e"),
        ({"has_suggestion": "false"}, "dcba"),
        ({"proposed_category": "study"}, "e"),
        ({"proposed_category": "work"}, ""),
        ({"domain": "재무", "format": "md", "category": "work"}, "a"),
    ],
)
async def test_filters_choose_the_items_and_the_total(reader, filters, found):
    page = (await reader.get("/documents/", **filters)).json()
    assert (titles(page), page["total"]) == (found, len(found))


@pytest.mark.parametrize(
    ("filters", "found", "total"),
    [({}, ["ed", "cb", "a", ""], 5), ({"format": "md"}, ["ed", "ca", "", ""], 4)],
)
async def test_pages_run_newest_first_without_gaps(reader, filters, found, total):
    asked = [reader.get("/documents/", page=n, page_size=2, **filters) for n in (1, 2, 3, 4)]
    pages = [(await each).json() for each in asked]
    assert [titles(page) for page in pages] == found
    assert {page["total"] for page in pages} == {total}


@pytest.mark.parametrize(
    "query",
    [
        *({"page": value} for value in (0, "x", 10**30)),
        *({"page_size": value} for value in (0, 501)),
        {"has_suggestion": "maybe"},
        {"domain": "x" * 601},
    ],
)
async def test_a_bad_query_is_422_by_name(reader, query):
    [name] = query
    response = await reader.get("/documents/", **query)
    assert response.status_code == 422
    assert f"'{name}'" in response.json()["detail"]


@pytest.mark.parametrize("domain", ["AI", "AI/ML", "/AI", "AI & 법"])
async def test_a_domain_is_found_by_its_paths_whatever_it_holds(user, domain):
    document = await user.upload("a.md", b"a")
    await user.patch(document, ai_domain=domain, ai_sub_group="a/b")

    for path, total in [(domain, 1), (f"{domain}/a/b", 1), (f"{domain}/a", 0)]:
        assert (await user.get("/documents/", domain=path)).json()["total"] == total


async def test_the_tree_counts_domains_and_their_sub_groups(reader):
    leaves = [
        {"name": name, "path": f"재무/{name}", "count": 1, "children": []}
        for name in ("세금", "출장")
    ]
    assert (await reader.get("/documents/tree")).json() == [
        {"name": "100% 'R&D'", "path": "100% 'R&D'", "count": 1, "children": []},
        {"name": "재무", "path": "재무", "count": 3, "children": leaves},
    ]


async def test_categories_and_waiting_suggestions_are_counted(reader):
    assert (await reader.get("/documents/stats/category-counts")).json() == {
        "counts": {"study": 1, "work": 2},
        "library_pending_suggestions": 1,
    }
