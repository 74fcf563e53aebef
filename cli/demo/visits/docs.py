import time

from cli.demo.clients import Env, bearer
from cli.demo.guide import Guide

NOTE = "# 출장비 정산\n\n전자영수증을 다음 달 5일까지 재무팀에 제출한다.\n"
_PATIENCE_SECONDS = 60


def visit(guide: Guide, env: Env) -> None:
    guide.step("Log in")
    login = {"username": env["DOCS_USERNAME"], "password": env["DOCS_PASSWORD"]}
    # Past the guide, which would show the password.
    token = guide.http.post("/api/auth/login", json=login).raise_for_status().json()["access_token"]
    guide.http.headers.update(bearer(token))
    guide.expect("the user", guide.call("GET", "/api/auth/me")["username"], login["username"])

    guide.step("Upload a note saved in CP949, and find it in the list")
    original = NOTE.encode("cp949")
    files = {"file": ("정산.md", original)}
    document = guide.call("POST", "/api/documents/", 201, files=files)["id"]
    listed = guide.call("GET", "/api/documents/")["items"]
    guide.expect("listed", document in [each["id"] for each in listed], True)

    guide.step("Wait for its Markdown, and download the original")
    _await_conversion(guide, document)
    detail = guide.call("GET", f"/api/documents/{document}")
    guide.expect("the conversion", detail["md_status"], "completed")
    guide.expect("the Markdown", detail["md_content"].strip(), NOTE.strip())
    download = guide.send("GET", f"/api/documents/{document}/file", params={"token": token})
    guide.expect("the original", download.content, original)

    guide.step("Search for 영수증, and find it inside 전자영수증을")
    results = guide.call("GET", "/api/search/", params={"q": "영수증"})["results"]
    passages = [result["snippet"] for result in results if result["match_reason"] != "vector"]
    guide.expect("found", NOTE.strip() in passages, True)


def _await_conversion(guide: Guide, document: int) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        # Past the guide, which would show every look.
        detail = guide.http.get(f"/api/documents/{document}").raise_for_status().json()
        if detail["md_status"] not in ("pending", "processing"):
            return
        time.sleep(0.1)
