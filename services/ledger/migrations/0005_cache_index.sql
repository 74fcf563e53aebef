-- For looking at: written in batches, and read by no request.
create table cache_index (
    cache_key text collate "C" primary key,
    ttl_sec integer not null,
    created_at timestamp not null, -- UTC
    hits bigint not null default 0,
    meta jsonb -- profile_id and version
) with (fillfactor = 80);

create index cache_index_by_profile on cache_index ((meta->>'profile_id'));
create index cache_index_by_expiry on cache_index ((created_at + ttl_sec * interval '1 second'));
