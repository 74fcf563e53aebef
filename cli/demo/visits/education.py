from cli.demo.clients import Env
from cli.demo.guide import Guide


def visit(guide: Guide, _: Env) -> None:
    def create(path: str, key: str, **body: object) -> str:
        return str(guide.call("POST", path, 201, json={"title": "비밀번호 관리", **body})[key])

    guide.step("Create an education, a video, a document and a source set")
    education = create("/admin/edu", "id")
    video = create("/admin/videos", "videoId", educationId=education)
    document = create(
        "/admin/documents", "documentId", domain="POLICY", sourceUrl="s3://samples/a.pdf"
    )
    parts = {"educationId": education, "videoId": video, "documentIds": [document]}
    source_set = create("/video/source-sets", "sourceSetId", domain="POLICY", **parts)

    guide.step("Send the final script as the worker does, twice")
    scene = {
        "sceneIndex": 0,
        "purpose": "hook",
        "narration": "길수록 안전합니다.",
        "durationSec": 30,
    }
    final = {
        "videoId": video,
        "status": "COMPLETED",
        "sourceSetStatus": "SCRIPT_READY",
        "documents": [{"documentId": document, "status": "COMPLETED"}],
        "script": {
            "sourceSetId": source_set,
            "title": "비밀번호 관리",
            "totalDurationSec": 30,
            "version": 1,
            "chapters": [
                {"chapterIndex": 0, "title": "길이", "durationSec": 30, "scenes": [scene]}
            ],
        },
    }
    path = f"/internal/callbacks/source-sets/{source_set}/complete"
    first, second = (guide.call("POST", path, json=final)["scriptId"] for _ in range(2))
    guide.expect("the second scriptId", second, first)

    guide.step("The video has the script")
    script = guide.call("GET", f"/scripts/lookup?videoId={video}")
    guide.expect("the script", script["scriptId"], first)
    guide.expect(
        "the narration", script["chapters"][0]["scenes"][0]["narration"], scene["narration"]
    )
