do $$
begin
    create extension if not exists vector;
exception
    when insufficient_privilege then
        raise exception 'this role may not create the pgvector extension. Have an administrator run '
            '"create extension vector" in the database %, then migrate again', current_database();
    when feature_not_supported or undefined_file then
        raise exception 'the server does not offer the pgvector extension. Install or allow '
            'pgvector 0.7 or later, then migrate again';
end
$$;

do $$
begin
    if to_regtype('halfvec') is null then
        raise exception 'pgvector is older than 0.7, or is not on this role''s search_path. Have an '
            'administrator run "alter extension vector update" or "alter extension vector set '
            'schema public" in the database %, then migrate again', current_database();
    end if;
end
$$;

-- Each model has its own vectors and its own queue, so that replicas on different models, as in a
-- rolling update, leave each other's work alone.
create table embedding_models (
    id integer generated always as identity primary key,
    name text not null,
    dimensions integer not null,
    used_at timestamptz not null,
    retired boolean not null default false,
    -- Chunks up to this id are older than the model, and have yet to join its queue.
    unqueued_up_to bigint not null
);
create unique index embedding_models_in_use on embedding_models (name, dimensions)
    where not retired;

-- No foreign key, so that queueing takes no lock on chunks. A row that outlives its chunk is
-- dropped when its turn comes.
create table unembedded (
    model_id integer not null,
    chunk_id bigint not null,
    -- Put off while a replica works on the chunk, and after the model has rejected it.
    due_at timestamptz not null default '-infinity',
    rejections integer not null default 0,
    primary key (model_id, chunk_id)
);

create table chunk_vectors (
    chunk_id bigint not null references chunks on delete cascade,
    model_id integer not null,
    user_id bigint not null,
    document_id bigint not null,
    -- The sign of each dimension.
    signs bit varying not null,
    embedding halfvec not null,
    primary key (chunk_id, model_id)
) with (autovacuum_vacuum_insert_scale_factor = 0.02, autovacuum_vacuum_scale_factor = 0.02);
alter table chunk_vectors alter embedding set storage main;
-- A search reads one user's part of this index, and not the table while vacuum keeps up.
create index chunk_vectors_signs on chunk_vectors (model_id, user_id, chunk_id)
    include (document_id, signs);

create function queue_for_embedding() returns trigger language plpgsql as $$
begin
    insert into unembedded (model_id, chunk_id)
    select model.id, added.id from embedding_models as model, added where not model.retired
    on conflict do nothing;
    return null;
end
$$;

create trigger chunks_to_embed after insert on chunks
    referencing new table as added for each statement execute function queue_for_embedding();

create function clear_embedded_at() returns trigger language plpgsql as $$
begin
    update documents set embedded_at = null where id = new.document_id and embedded_at is not null;
    return null;
end
$$;

create trigger vectors_out_of_date after insert on unindexed
    for each row execute function clear_embedded_at();
