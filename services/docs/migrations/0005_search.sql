-- A chunk is never changed. An edit replaces a document's chunks with new ones, under new ids.
create table chunks (
    id bigint generated always as identity primary key,
    document_id bigint not null references documents on delete cascade,
    user_id bigint not null,
    chunk_index integer not null,
    section_title text,
    text text not null,
    unique (document_id, chunk_index)
);

-- Documents whose chunks are out of date. No search shows them until that is mended.
create table unindexed (
    document_id bigint primary key references documents on delete cascade,
    user_id bigint not null,
    -- Drawn anew by every change, which voids the work on the text before it.
    version bigint generated always as identity,
    -- Written by the user, who expects to find it. Edits are indexed apart from any backlog.
    edited boolean not null default false,
    -- A long document is indexed in several transactions.
    chunks_done integer not null default 0
);
create index unindexed_of_user on unindexed (user_id, edited, version);

-- The inverted index of some of a user's chunks, written once and later merged with others.
-- Statistics are counted from what a search reads, so writers share no counter to wait for.
create table segments (
    id bigint generated always as identity primary key,
    user_id bigint not null references users on delete cascade,
    postings integer not null,
    buckets integer not null,
    -- Packed: the id, document and length of each chunk.
    members bytea not null
);
create index segments_of_user on segments (user_id);

-- A term's postings are in the bucket numbered `term % buckets`.
create table segment_buckets (
    segment_id bigint not null references segments on delete cascade,
    bucket integer not null,
    terms bytea storage external not null,
    postings bytea storage external not null,
    primary key (segment_id, bucket)
) with (toast_tuple_target = 8160);

-- Chunks that are gone, but still in a segment until it is next merged.
create table dead_chunks (
    user_id bigint not null,
    chunk_id bigint not null,
    primary key (user_id, chunk_id)
);

create function note_dead_chunks() returns trigger language plpgsql as $$
begin
    insert into dead_chunks select user_id, id from removed;
    return null;
end
$$;

create trigger chunks_removed after delete on chunks
    referencing old table as removed for each statement execute function note_dead_chunks();

create index documents_kept_from_ask on documents (user_id, id) where not ask_includable;
