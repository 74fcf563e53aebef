"""How the time to store a final script grows with its scenes."""

import json
from functools import partial
from time import perf_counter
from uuid import uuid4

import httpx

from bench import report
from bench.lab import Lab

SCENES_PER_CHAPTER = 20


def chapters(scenes: int) -> list[dict[str, object]]:
    scene = {
        "purpose": "explain",
        "narration": "비밀번호는 길수록 안전하며, 서비스마다 다르게 써야 합니다. " * 4,
        "caption": "비밀번호는 길게",
        "visualType": "KEY_POINTS",
        "highlightTerms": ["비밀번호", "안전"],
        "durationSec": 30,
        "confidenceScore": 0.9,
        "sourceRefs": [{"documentId": "규정.pdf", "chunkIndex": 3}],
    }
    each = [scene | {"sceneIndex": index} for index in range(SCENES_PER_CHAPTER)]
    return [
        {"chapterIndex": index, "title": f"{index}장", "durationSec": 600, "scenes": each}
        for index in range(scenes // SCENES_PER_CHAPTER)
    ]


async def final_ms(http: httpx.AsyncClient, scenes: int, _seconds: float) -> float:
    """The median of five finals, each for a new source set."""
    times = []
    for _ in range(5):
        same = str(uuid4())
        record = {"id": same, "title": "보안", "domain": "POLICY", "sourceUrl": "s3://a/b.pdf"}
        record |= {"educationId": same, "videoId": same}
        for path in ("/admin/edu", "/admin/videos", "/admin/documents", "/video/source-sets"):
            (await http.post(path, json={**record, "documentIds": [same]})).raise_for_status()
        script = {
            "sourceSetId": same,
            "title": "보안",
            "totalDurationSec": 30 * scenes,
            "version": 1,
        }
        final = {"videoId": same, "status": "COMPLETED", "sourceSetStatus": "SCRIPT_READY"}
        body = json.dumps(
            {**final, "documents": [], "script": {**script, "chapters": chapters(scenes)}}
        )
        started = perf_counter()
        answer = await http.post(f"/internal/callbacks/source-sets/{same}/complete", content=body)
        times.append((perf_counter() - started) * 1e3)
        if not answer.raise_for_status().json()["saved"]:
            raise RuntimeError("the script was not saved")
    return sorted(times)[2]


async def run(lab: Lab) -> None:
    env = {"INTERNAL_TOKEN": "bench", "EDUCATION_DATABASE_URL": await lab.database("education")}
    education = await lab.service("education", env)
    headers = {"X-Internal-Token": "bench"}
    async with httpx.AsyncClient(base_url=education.url, headers=headers, timeout=60) as http:
        took = await lab.alternate({str(n): partial(final_ms, http, n) for n in (200, 2000)})
    report.figure("a final of 200 scenes", took["200"], "ms")
    report.at_most("a final of 2,000 scenes", took["2000"], 5000, "ms")
    report.at_most("2,000 against 200", took["2000"] / took["200"], 12, "times")
    report.figure("resident", education.resident_mb(), "MB")
