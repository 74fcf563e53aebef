"""The Piccolo tables and each `store.sql` say what the migrated database has."""

import re
from importlib import import_module
from pathlib import Path

import asyncpg
import pytest
from piccolo.columns import BigInt, Integer, Text

from cli.catalogue import SERVICES
from shared.db import Table
from shared.db.functions import StoreFile, store_files
from shared.db.migrations import migrate
from tests.compatibility.releases import RELEASES, ROOT, Commit, git
from tests.support.services import running

COLUMNS = """
    select relname, attname, replace(format_type(atttypid, atttypmod), 'timestamp(6)', 'timestamp'),
        attnotnull
    from pg_attribute join pg_class on pg_class.oid = attrelid
    where relnamespace = $1::text::regnamespace and relkind in ('r', 'p') and attnum > 0
        and not attisdropped and relname !~ '^(migration$|pgqueuer)'
"""
KEYS = """
    select relname, attname
    from pg_index
    join pg_class on pg_class.oid = indrelid
    join pg_attribute on attrelid = indrelid and attnum = any(indkey)
    where relnamespace = $1::text::regnamespace and indisprimary
"""
FUNCTIONS = """
    select proname from pg_proc
    where pronamespace = 'public'::regnamespace and proname !~ 'pgqueuer'
        and not exists (select from pg_depend where objid = pg_proc.oid and deptype = 'e')
"""


def tables_of(service):
    for file in sorted((ROOT / "services" / service).rglob("tables.py")):
        module = import_module(".".join(file.relative_to(ROOT).with_suffix("").parts))
        for value in vars(module).values():
            is_table = isinstance(value, type) and issubclass(value, Table)
            if is_table and value.__module__ == module.__name__:
                yield value


async def drift(url, tables):
    """Has PostgreSQL create the tables beside the migrated ones, and compares the two."""
    db = await asyncpg.connect(url)
    try:
        await db.execute("begin; create schema declared; set local search_path = declared, public")
        for table in tables:
            for statement in table.create_table().ddl:
                await db.execute(statement)
        found = [
            {tuple(row) for row in await db.fetch(query, schema)}
            for query in (COLUMNS, KEYS)
            for schema in ("declared", "public")
        ]
    finally:
        await db.close()
    declared, migrated, declared_keys, keys = found
    keyed = {table for table, _ in keys}
    return [
        *(f"only in tables.py: {column}" for column in sorted(declared - migrated)),
        *(f"only in the database: {column}" for column in sorted(migrated - declared)),
        *(f"not in the key: {key}" for key in sorted(declared_keys - keys) if key[0] in keyed),
    ]


@pytest.fixture(scope="module", params=SERVICES)
async def migrated(request, servers):
    env = await servers.environment(request.param)
    return request.param, env[f"{request.param.upper()}_DATABASE_URL"]


async def test_the_tables_are_the_migrated_schema(migrated):
    service, url = migrated
    assert await drift(url, tables_of(service)) == []


async def test_each_function_stands_in_one_store_sql(migrated):
    service, url = migrated
    text = "".join(file.text for file in store_files(service))
    db = await asyncpg.connect(url)
    in_database = sorted(row[0] for row in await db.fetch(FUNCTIONS))
    await db.close()
    assert sorted(re.findall(r"(?m)^create or replace function (\w+)", text)) == in_database


async def test_a_drifted_table_is_named(servers):
    class Drifted(Table, tablename="vocabulary_origin"):
        id = BigInt(primary_key=True)
        first_arrival = Integer()
        last_arrival = BigInt(null=True)
        note = Text()

    url = (await servers.environment("vocab"))["VOCAB_DATABASE_URL"]
    kept = [table for table in tables_of("vocab") if table.__name__ != "VocabularyOrigin"]

    found = await drift(url, [*kept, Drifted])

    named = {re.search(r"'vocabulary_origin', '(\w+)'", line)[1] for line in found}
    assert named == {"first_arrival", "last_arrival", "note", "job_id"}


async def test_a_changed_store_sql_is_applied_but_never_over_a_later_revision(servers, monkeypatch):
    env = await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN="token")

    def install(revision, answer):
        function = f"create or replace function answer() returns int return {answer}"
        files = [StoreFile("answers/store.sql", f"-- Revision {revision}.\n{function}")]
        monkeypatch.setattr("shared.db.migrations.store_files", lambda _: files)

    async def after_migrating(revision, answer):
        install(revision, answer)
        applied = await migrate("vocab", env["VOCAB_DATABASE_URL"])
        assert (await vocab.http.get("/readyz")).status_code == 200
        return applied, await vocab.db.fetchval("select answer()")

    async with running("vocab", env) as vocab:
        applied = ["answers/store.sql"]
        assert await after_migrating(1, 10) == (applied, 10)
        assert await after_migrating(1, 10) == ([], 10)
        assert await after_migrating(1, 11) == (applied, 11)
        assert await after_migrating(1, 10) == (applied, 10)
        install(2, 20)
        assert "answers/store.sql" in (await vocab.http.get("/readyz")).json()["message"]
        assert await after_migrating(2, 20) == (applied, 20)
        assert await after_migrating(1, 10) == ([], 20)


@pytest.mark.parametrize("service", SERVICES)
def test_a_store_sql_that_differs_from_the_release_has_a_later_revision(service):
    release = Commit(RELEASES[-1])  # or a history that cannot be read would pass for no change
    for file in store_files(service):
        assert file.text.startswith("-- Revision ")
        path = Path("services", service, file.path)
        released = git(ROOT, "show", f"{release.name}:{path}")
        if released.returncode == 0 and (text := released.stdout.decode()) != file.text:
            assert file.revision > StoreFile(file.path, text).revision, path
