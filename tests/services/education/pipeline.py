"""A source set to work on, and bodies as the worker sends them."""

from dataclasses import dataclass

TOKEN = "internal-token-in-tests"
HEADERS = {"X-Internal-Token": TOKEN}


def scene(index=0, **fields):
    return {
        "sceneIndex": index,
        "purpose": "hook",
        "narration": f"{index}번째 장면입니다.",
        "durationSec": 30,
        **fields,
    }


def chapter(index=0, *scenes, **fields):
    body = {"chapterIndex": index, "title": f"{index}장", "durationSec": 60, "scenes": list(scenes)}
    return body | fields


@dataclass
class Run:
    service: object
    education_id: str
    video_id: str
    document_ids: list
    set_id: str = ""

    @classmethod
    async def prepared(cls, service):
        """An education with a video and two documents, and no source set yet."""

        async def create(path, key, **body):
            answer = await service.http.post(path, json=body)
            assert answer.status_code == 201, answer.text
            return answer.json()[key]

        education_id = await create("/admin/edu", "id", title="정보 보안")
        video_id = await create("/admin/videos", "videoId", educationId=education_id, title="1편")
        document_ids = [
            await create(
                "/admin/documents",
                "documentId",
                title=name,
                domain="POLICY",
                sourceUrl=f"s3://docs/{name}",
            )
            for name in ("규정.pdf", "지침.pdf")
        ]
        return cls(service, education_id, video_id, document_ids)

    @classmethod
    async def created(cls, service, **options):
        run = await cls.prepared(service)
        answer = await service.http.post("/video/source-sets", json=run.source_set(), **options)
        run.set_id = answer.json()["sourceSetId"]
        return run

    def source_set(self, **fields):
        ids = {"educationId": self.education_id, "videoId": self.video_id}
        return {
            "title": "보안 자료",
            "domain": "POLICY",
            "documentIds": self.document_ids,
            **ids,
            **fields,
        }

    def final(self, *chapters, **fields):
        script = {
            "scriptId": "script-0a1b2c3d4e5f",
            "sourceSetId": self.set_id,
            "title": "비밀번호 관리",
            "totalDurationSec": 120,
            "version": 1,
            "chapters": list(chapters),
        }
        documents = [{"documentId": each, "status": "COMPLETED"} for each in self.document_ids]
        return self._body("COMPLETED", "SCRIPT_READY", documents=documents, script=script) | fields

    def patch(self, chapter_index, scene_index, current=1, **fields):
        patch = {
            "type": "SCENE_UPSERT",
            "chapterIndex": chapter_index,
            "chapterTitle": f"{chapter_index}장",
            "sceneIndex": scene_index,
            "scene": scene(scene_index, **fields),
            "currentScene": current,
            "totalScenes": 3,
        }
        request_id = f"{self.set_id}:{chapter_index}:{scene_index}"
        return self._body("COMPLETED", "SCRIPT_GENERATING", scriptPatch=patch, requestId=request_id)

    def failure(self, **fields):
        return self._body("FAILED", "FAILED", **fields)

    async def post(self, body):
        path = f"/internal/callbacks/source-sets/{self.set_id}/complete"
        return await self.service.http.post(path, json=body)

    async def saved(self, body):
        answer = (await self.post(body)).json()
        assert answer["saved"] is True, answer
        return answer["scriptId"]

    async def get(self, path, **params):
        return (await self.service.http.get(path, params=params)).raise_for_status().json()

    async def state(self):
        return await self.get(f"/video/source-sets/{self.set_id}")

    async def video(self):
        return await self.get(f"/video/{self.video_id}")

    async def script_count(self):
        query = "select count(*) from education_script where source_set_id = $1"
        return await self.service.db.fetchval(query, self.set_id)

    def _body(self, status, set_status, **fields):
        marks = {"videoId": self.video_id, "status": status, "sourceSetStatus": set_status}
        return {**marks, "documents": [], **fields}
