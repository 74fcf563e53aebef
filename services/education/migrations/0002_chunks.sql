create table rag_document_chunk (
    document_id uuid not null references rag_document on delete cascade,
    chunk_index integer not null,
    chunk_text text not null,
    chunk_meta jsonb,
    primary key (document_id, chunk_index)
);

create table rag_fail_chunk (
    document_id uuid not null references rag_document on delete cascade,
    chunk_index integer not null,
    fail_reason text not null,
    primary key (document_id, chunk_index)
);
