from uuid import uuid4


async def test_chunks_are_upserted_by_index_and_mend_their_failures(education, run):
    path = f"/internal/rag/documents/{run.document_ids[0]}"
    fails = [{"chunkIndex": n, "failReason": "EMBEDDING_TIMEOUT"} for n in (1, 2)]
    await education.http.post(f"{path}/fail-chunks:bulk", json={"fails": fails})
    await education.http.post(
        f"{path}/chunks:bulk", json={"chunks": [{"chunkIndex": 0, "chunkText": "옛"}]}
    )
    chunks = [
        {"chunkIndex": 1, "chunkText": "먼저"},
        {"chunk_index": 0, "chunk_text": "새", "chunk_meta": {"pageNo": 3}},
        {"chunkIndex": 1, "chunkText": "나중"},
    ]

    answer = await education.http.post(f"{path}/chunks:bulk", json={"chunks": chunks})

    assert answer.json() == {"saved": True, "savedCount": 2}
    rows = await education.db.fetch(
        "select chunk_text, chunk_meta from rag_document_chunk order by chunk_index"
    )
    assert [tuple(row) for row in rows] == [("새", '{"pageNo": 3}'), ("나중", None)]
    assert await education.db.fetchval("select array_agg(chunk_index) from rag_fail_chunk") == [2]


async def test_chunks_of_an_unknown_document_are_refused(education):
    answer = await education.http.post(
        f"/internal/rag/documents/{uuid4()}/chunks:bulk", json={"chunks": []}
    )
    assert answer.status_code == 404
