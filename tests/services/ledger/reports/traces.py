"""What a profile has left in the ledger's stores."""

from tests.services.ledger.users import objects_of, verified


def files_of(ledger, profile_id):
    return sorted(path for path in objects_of(ledger).glob(f"*/*/{profile_id}/*/*/*"))


async def rows_of(ledger, profile_id, table="storage_index"):
    column = "profile_id" if table == "storage_index" else "meta->>'profile_id'"
    return await ledger.db.fetch(f"select * from {table} where {column} = $1", profile_id)


async def drop_from_redis(valkey, profile_id):
    await valkey.delete(*await valkey.keys(f"*{profile_id}*"))


def served(answer):
    """Where an intact answer came from, and its signature."""
    verified(answer)
    return answer.headers["X-Cache"], answer.json()["signatures"]["sha256"]
