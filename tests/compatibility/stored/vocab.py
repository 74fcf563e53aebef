from tests.compatibility.differences import differences
from tests.compatibility.stored.caller import Caller

API = "/api/v1/ai/vocabulary"
FULL_ITEM = {
    "word": "도서관",
    "start_index": 0,
    "end_index": 3,
    "definition": "책을 모아 둔 곳 📚",
    "simplified_definition": "책이 많은 곳",
    "examples": ["도서관에 가요.", '"도서관"은 조용해요.'],
    "difficulty_level": "easy",
    "reason": "한자어",
    "grade_level": 2,
    "phoneme_analysis": {"syllables": ["도", "서", "관"]},
}


class Vocab(Caller):
    service = "vocab"

    def fill(self):
        self.save_block(1)
        self.save_block(2)
        stats = {"blocks": 3, "items": 6, "by_difficulty": {"easy": 3}}
        summary = {"job_id": "job-1", "textbook_id": 7, "pdf_name": "국어.pdf", "stats": stats}
        self.post(f"{API}/complete", summary)

    def read(self):
        rows = self.post("/api/vocabulary-analysis/search", {"textbookId": 7})["result"]
        assert len(rows) >= 4
        return {"rows": rows, "job": self.get(f"{API}/jobs/job-1")}

    def go_on(self):
        before = self.read()
        self.save_block(1)
        assert not differences(*(self.steady(each, "updatedAt") for each in (before, self.read())))

        self.save_block(3)
        after = self.read()
        assert len(after["rows"]) == 6
        assert after["job"]["missing"] == {"blocks": 0, "items": 0}

    def save_block(self, number):
        block = {
            "job_id": "job-1",
            "textbook_id": 7,
            "block_id": f"b-{number}",
            "page_number": number,
            "original_sentence": "도서관에서 책을 빌렸어요.",
            "vocabulary_items": [FULL_ITEM, {"word": "책", "start_index": 6, "end_index": 7}],
        }
        assert self.post(f"{API}/block", block)["saved"] == 2
