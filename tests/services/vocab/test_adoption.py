import asyncpg
import pytest

from shared.db.migrations import MigrationError, migrate, migrations_of
from tests.services.vocab.worker import BLOCK, HEADERS, SEARCH, TOKEN, block, item
from tests.support.services import running

TABLE = migrations_of("vocab")["0001_vocabulary"].split(";")[0]
ROWS = """
    insert into vocabulary_analysis (id, textbook_id, block_id, word, start_index, end_index)
    values (1, 5, 'b-1', '도서관', 0, 3), (2, 5, null, '책', 6, 7), (3, 5, null, '책', 6, 7)
"""


@pytest.fixture
async def existing(servers):
    url = await servers.empty_database("vocab")
    connection = await asyncpg.connect(url)
    await connection.execute(f"{TABLE}; {ROWS}")
    yield url, connection
    await connection.close()


async def test_an_existing_table_is_adopted_with_its_rows(existing):
    url, _ = existing
    await migrate("vocab", url)

    env = {"VOCAB_DATABASE_URL": url, "EXTERNAL_CALLBACK_TOKEN": TOKEN}
    async with running("vocab", env, headers=HEADERS) as vocab:
        body = block(item("읽었다", 16, 19), item(definition="새 뜻"), textbook_id=5)
        assert (await vocab.http.post(BLOCK, json=body)).json()["saved"] == 2
        rows = (await vocab.http.post(SEARCH, json={"textbookId": 5})).json()["result"]

    assert len(rows) == 4
    assert [row["definition"] for row in rows if row["id"] == 1] == ["새 뜻"]


async def test_duplicates_stop_the_migration_and_are_named(existing):
    url, connection = existing
    await connection.execute("update vocabulary_analysis set block_id = 'b-9' where id > 1")

    with pytest.raises(MigrationError, match=r"\(5,b-9,책,6,7\) in rows \{2,3\}"):
        await migrate("vocab", url)

    assert await connection.fetchval("select count(*) from vocabulary_analysis") == 3
    assert await connection.fetchval("select to_regclass('vocabulary_job')") is None
