from tests.compatibility.stored.caller import Caller

SCENE = {
    "sceneIndex": 0,
    "purpose": "hook",
    "narration": "길수록 안전합니다. 🔐",
    "durationSec": 30,
    "caption": "열두 자 이상",
    "visual": "자물쇠",
    "visualType": "KEY_POINTS",
    "visualText": "12+",
    "visualDescription": "자물쇠가 잠긴다",
    "highlightTerms": ["길이", "안전"],
    "transition": "fade",
    "confidenceScore": 0.875,
    "sourceRefs": [{"documentId": "규정.pdf", "chunkIndex": 1}],
}
PATCH = {"chapterIndex": 0, "sceneIndex": 0, "scene": SCENE, "currentScene": 1, "totalScenes": 4}
# No route reads chunks. A release that renames these keeps the query right for both layouts.
CHUNKS = (
    "select document_id, chunk_index, chunk_text, chunk_meta from rag_document_chunk order by 2"
)
FAILED_CHUNKS = "select document_id, chunk_index, fail_reason from rag_fail_chunk order by 2"


class Education(Caller):
    service = "education"

    def fill(self):
        self.course = self.post("/admin/edu", {"title": "보안", "description": "필수 교육"})["id"]
        source = {"title": "규정", "domain": "POLICY", "sourceUrl": "s3://samples/규정.pdf"}
        self.document = self.post("/admin/documents", source)["documentId"]
        self.sets = {name: self.new_set(name) for name in ("new", "drafted", "failed", "ready")}

        self.save_chunks(0, 1)
        fails = {"fails": [{"chunkIndex": 9, "failReason": "OCR_EMPTY"}]}
        self.post(f"/internal/rag/documents/{self.document}/fail-chunks:bulk", fails)
        self.draft = self.call_back("drafted", "SCRIPT_GENERATING", scriptPatch=PATCH)
        self.call_back("failed", "FAILED", errorCode="LLM_ERROR", errorMessage="시간 초과")
        self.versions = [self.finish("ready", title) for title in ("첫 판", "둘째 판")]
        self.post(f"/scripts/{self.versions[0]}/approve")

    def read(self):
        paths = [f"/admin/edu/{self.course}", f"/scripts/lookup?videoId={self.sets['ready'][1]}"]
        for source_set, video in self.sets.values():
            paths += [f"/video/{video}", f"/internal/source-sets/{source_set}/documents"]
            paths += [f"/video/source-sets/{source_set}{part}" for part in ("", "/callbacks")]
        for script in (self.draft, *self.versions):
            paths += [f"/scripts/{script}", f"/internal/scripts/{script}/render-spec"]
        tables = {"chunks": self.sql(CHUNKS), "failed chunks": self.sql(FAILED_CHUNKS)}
        assert all(tables.values())
        return {path: self.get(path) for path in paths} | tables

    def go_on(self):
        assert self.finish("ready", "둘째 판") == self.versions[1]
        assert self.finish("drafted", "완성") == self.draft
        assert self.get(f"/scripts/{self.draft}")["draft"] is False

        record = self.get(f"/video/source-sets/{self.sets['ready'][0]}/callbacks")["callbacks"]
        replay = self.up.run("education", "replay", str(record[1]["callbackId"]))
        assert self.versions[1] in replay.stdout, replay.stderr

        self.save_chunks(1, 2)
        assert [chunk["chunk_index"] for chunk in self.sql(CHUNKS)] == [0, 1, 2]
        self.sets["later"] = self.new_set("later")
        assert self.get(f"/scripts/{self.finish('later', '새 판')}")["title"] == "새 판"

    def new_set(self, title):
        named = {"title": title, "educationId": self.course}
        video = self.post("/admin/videos", named)["videoId"]
        parts = {"domain": "POLICY", "videoId": video, "documentIds": [self.document]}
        return self.post("/video/source-sets", named | parts)["sourceSetId"], video

    def save_chunks(self, *indexes):
        chunks = [
            {"chunkIndex": i, "chunkText": f"제{i}조", "chunkMeta": {"쪽": i}} for i in indexes
        ]
        self.post(f"/internal/rag/documents/{self.document}/chunks:bulk", {"chunks": chunks})

    def finish(self, name, title):
        scenes = [SCENE, SCENE | {"sceneIndex": 1, "caption": None}]
        script = {
            "sourceSetId": self.sets[name][0],
            "title": title,
            "totalDurationSec": 60,
            "version": 1,
            "llmModel": "stand-in",
            "chapters": [{"chapterIndex": 0, "title": "길이", "durationSec": 60, "scenes": scenes}],
        }
        documents = [{"documentId": self.document, "status": "COMPLETED"}]
        return self.call_back(name, "SCRIPT_READY", script=script, documents=documents)

    def call_back(self, name, state, **fields):
        source_set, video = self.sets[name]
        status = "FAILED" if state == "FAILED" else "COMPLETED"
        body = {"videoId": video, "status": status, "sourceSetStatus": state, **fields}
        return self.post(f"/internal/callbacks/source-sets/{source_set}/complete", body)["scriptId"]
