from cli.demo.clients import Env, bearer
from cli.demo.guide import Guide

NOTE = "# 출장비 정산\n\n전자영수증을 다음 달 5일까지 재무팀에 제출한다.\n"


def visit(guide: Guide, env: Env) -> None:
    guide.step("Log in")
    login = {"username": env["DOCS_USERNAME"], "password": env["DOCS_PASSWORD"]}
    # Past the guide, which would show the password.
    token = guide.http.post("/api/auth/login", json=login).raise_for_status().json()["access_token"]
    guide.http.headers.update(bearer(token))
    guide.expect("the user", guide.call("GET", "/api/auth/me")["username"], login["username"])

    guide.step("Upload a note saved in CP949, and find it in the list")
    original = NOTE.encode("cp949")
    document = guide.call("POST", "/api/documents/", 201, files={"file": ("정산.md", original)})[
        "id"
    ]
    listed = guide.call("GET", "/api/documents/")["items"]
    guide.expect("listed", document in [each["id"] for each in listed], True)

    guide.step("Read it as Markdown, and download the original")
    markdown = guide.call("GET", f"/api/documents/{document}")["md_content"]
    guide.expect("the Markdown", markdown.strip(), NOTE.strip())
    download = guide.send("GET", f"/api/documents/{document}/file", params={"token": token})
    guide.expect("the original", download.content, original)
