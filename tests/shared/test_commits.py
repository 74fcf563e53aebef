import asyncio

import pytest

from shared.db.commits import SharedCommit


@pytest.mark.parametrize(
    ("waiting", "first_sizes"), [(1, [1]), (70, [32, 32, 6]), (400, [100, 75]), (2000, [256, 256])]
)
async def test_batches_grow_with_the_queue_and_keep_its_order(waiting, first_sizes):
    batches = []

    async def commit(writes):
        batches.append(writes)
        return [-write for write in writes]

    async with SharedCommit(commit, queue_limit=waiting) as commits:
        results = await asyncio.gather(*map(commits.save, range(waiting)))

    assert [len(batch) for batch in batches[: len(first_sizes)]] == first_sizes
    assert [write for batch in batches for write in batch] == list(range(waiting))
    assert results == [-write for write in range(waiting)]
