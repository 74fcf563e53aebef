"""Blocks of one to five words. The worker never retries."""

from random import Random

from bench.faults.checker import Stored
from bench.faults.cluster import SECRET
from bench.faults.workloads.workload import Planted, Workload, prose

_SENTENCE = "우리 반은 도서관에서 환경 보호에 관한 자료를 조사하고 발표했어요."
_WORDS = ("도서관", "환경", "보호", "자료", "조사")


class Vocab(Workload):
    service = "vocab"
    share = 0.38
    has_jobs = False

    async def act(self, name: str, random: Random) -> None:
        await self.pace(random)
        rows = [
            (word, _SENTENCE.index(word), _SENTENCE.index(word) + len(word), prose(random, 5))
            for word in random.sample(_WORDS, random.randint(1, 5))
        ]
        fields = ("word", "start_index", "end_index", "definition")
        block = {
            "job_id": "faults",
            "textbook_id": 7,
            "block_id": name,
            "original_sentence": _SENTENCE,
            "vocabulary_items": [dict(zip(fields, row, strict=True)) for row in rows],
        }
        self.intend(name, *rows, ("receipt", len(rows)))
        path, headers = "/api/v1/ai/vocabulary/block", {"X-Callback-Token": SECRET}
        if answer := await self.balancer.send(path, block, headers):
            self.acknowledge(name, answer)

    async def stored(self) -> list[Stored]:
        rows = await self.sql(
            "select block_id, word, start_index, end_index, definition from vocabulary_analysis"
        )
        rows += await self.sql("select block_id, 'receipt', items from vocabulary_receipt")
        return [(row[0], tuple(row)[1:]) for row in rows]

    async def plant(self) -> Planted:
        lost, doubled = self.acknowledged_keys()[:2]
        await self.sql("delete from vocabulary_analysis where block_id = $1", lost)
        await self.sql("drop index uq_vocab_item")
        columns = "textbook_id, block_id, word, start_index, end_index, definition"
        await self.sql(
            f"""
            insert into vocabulary_analysis ({columns})
            select {columns} from vocabulary_analysis where block_id = $1 limit 1
            """,
            doubled,
        )
        return Planted(lost, doubled)
