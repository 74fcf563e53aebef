from uuid import UUID

from litestar import Router, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from services.education.chunks import store
from services.education.chunks.schemas import Chunks, ChunksSaved, FailedChunks
from services.education.source_sets.service import SourceSets
from shared.db import Database


@post("/chunks:bulk", status_code=200)
async def save_chunks(
    document_id: FromPath[UUID],
    data: JSONBody[Chunks],
    db: NamedDependency[Database],
    source_sets: NamedDependency[SourceSets],
) -> ChunksSaved:
    """Upsert a document's chunks by index."""
    await source_sets.hear_of_document(document_id)
    return ChunksSaved(True, await store.save_chunks(db, document_id, data.chunks))


@post("/fail-chunks:bulk", status_code=200)
async def save_failed_chunks(
    document_id: FromPath[UUID],
    data: JSONBody[FailedChunks],
    db: NamedDependency[Database],
    source_sets: NamedDependency[SourceSets],
) -> ChunksSaved:
    """Upsert why some chunks failed."""
    await source_sets.hear_of_document(document_id)
    return ChunksSaved(True, await store.save_failures(db, document_id, data.fails))


router = Router(
    "/internal/rag/documents/{document_id:uuid}",
    route_handlers=[save_chunks, save_failed_chunks],
    tags=["worker"],
)
