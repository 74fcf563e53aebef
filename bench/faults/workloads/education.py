"""An admin who makes source sets, and ctrlf-ai, which scripts each set that is started."""

from random import Random
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from bench.faults.checker import Stored
from bench.faults.cluster import SECRET
from bench.faults.workloads.workload import Planted, Workload, prose

_HEADERS = {"X-Internal-Token": SECRET}
_EDUCATION, _DOCUMENT = (str(uuid5(NAMESPACE_URL, name)) for name in ("education", "document"))


class Education(Workload):
    service = "education"
    share = 0.15

    async def prepare(self) -> None:
        await self.insist("/admin/edu", {"id": _EDUCATION, "title": "보안"}, _HEADERS)
        document = {"id": _DOCUMENT, "title": "규정", "domain": "POLICY", "sourceUrl": "s3://a/b"}
        await self.insist("/admin/documents", document, _HEADERS)

    async def act(self, name: str, random: Random) -> None:
        if self.cluster.ctrlf.to_script:
            await self._script(self.cluster.ctrlf.to_script.pop(0), random)
        else:
            await self._create(name, random)

    async def _create(self, name: str, random: Random) -> None:
        """A set and its video share their id. A 409 to a retry means that it is stored."""
        same = str(uuid5(NAMESPACE_URL, name))
        body = {"id": same, "title": name, "educationId": _EDUCATION, "videoId": same}
        body |= {"domain": "POLICY", "documentIds": [_DOCUMENT]}
        for key, path, parts in (
            (f"video {same}", "/admin/videos", [name]),
            (f"set {same}", "/video/source-sets", [name, _DOCUMENT, "started"]),
        ):
            await self.pace(random)
            self.intend(key, *parts)
            self.acknowledge(key, await self.insist(path, body, _HEADERS, after_retry=[409]))

    async def _script(self, set_id: str, random: Random) -> None:
        path = f"/internal/callbacks/source-sets/{set_id}/complete"
        callback = {"videoId": set_id, "status": "COMPLETED", "documents": []}
        scenes = [_scene(index, random) for index in range(random.randint(2, 6))]
        # A final replaces the draft, so some sets get none, and show what their patches stored.
        stays_draft = random.random() < 0.25
        for index, scene in enumerate(scenes):
            await self.pace(random)
            key = f"patch {set_id} {index}"
            self.intend(key, "SAVED", *([scene["narration"]] if stays_draft else []))
            patch = {"chapterIndex": 0, "sceneIndex": index, "scene": scene}
            body = {"sourceSetStatus": "SCRIPT_GENERATING", "scriptPatch": patch, "requestId": key}
            if answer := await self.balancer.send(path, callback | body, _HEADERS):
                self.acknowledge(key, answer)
        if not stays_draft:
            await self.pace(random)
            chapter = {"chapterIndex": 0, "title": "1장", "durationSec": 30, "scenes": scenes}
            script = {"sourceSetId": set_id, "title": "보안", "totalDurationSec": 30, "version": 1}
            body = {"sourceSetStatus": "SCRIPT_READY", "script": script | {"chapters": [chapter]}}
            # ctrlf-ai would not send it again. An operator would, and must get no second version.
            answer = await self.insist(path, callback | body, _HEADERS)
            narrations = enumerate(scene["narration"] for scene in scenes)
            key, script_id = f"final {set_id}", answer.json()["scriptId"]
            self.intend(key, "a script", ("SCRIPT_READY", script_id, script_id), *narrations)
            self.acknowledge(key, answer)

    async def stored(self) -> list[Stored]:
        found = await self.sql(
            """
            select 'video ' || id, title from education_video
            union all select 'set ' || id, title from source_set
            union all select 'set ' || source_set_id, document_id::text from source_set_document
            union all select request_id, outcome from source_set_callback where kind = 'PATCH'
            union all select 'final ' || source_set_id, 'a script'
                      from education_script where fingerprint is not null
            """
        )
        found = [tuple(row) for row in found]
        for set_id, is_draft, index, narration in await self.sql(
            """
            select source_set_id, fingerprint is null, scene_index, narration
            from education_script_scene
            join education_script_chapter as chapter on chapter.id = chapter_id
            join education_script as script on script.id = script_id
            """
        ):
            patch, final = f"patch {set_id} {index}", f"final {set_id}"
            found.append((patch, narration) if is_draft else (final, (index, narration)))
        for set_id, status, *linked in await self.sql(
            """
            select source_set.id::text, source_set.status,
                   source_set.script_id::text, video.script_id::text
            from source_set join education_video as video on video.id = video_id
            """
        ):
            if status != "CREATED":
                found += [(f"set {set_id}", "started")] * len(
                    self.cluster.ctrlf.started.get(set_id, ())
                )
            if status == "SCRIPT_READY":
                found.append((f"final {set_id}", (status, *linked)))
        return found

    async def plant(self) -> Planted:
        lost, doubled = self.acknowledged_keys("final")[:2]
        await self.sql(
            """
            delete from education_script_scene
            using education_script_chapter as chapter, education_script as script
            where chapter.id = chapter_id and script.id = script_id
              and 'final ' || source_set_id = $1 and scene_index = 1
            """,
            lost,
        )
        await self.sql(
            """
            insert into education_script
                (education_id, source_set_id, title, version, fingerprint, created_at)
            select education_id, source_set_id, title, version + 1, sha256(fingerprint), created_at
            from education_script
            where 'final ' || source_set_id = $1
            """,
            doubled,
        )
        return Planted(lost, doubled)


def _scene(index: int, random: Random) -> dict[str, Any]:
    narration = prose(random, 20)
    return {"sceneIndex": index, "purpose": "explain", "narration": narration, "durationSec": 30}
