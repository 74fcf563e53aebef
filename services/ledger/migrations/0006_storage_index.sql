-- A row is written before its object and removed after it, so no object is ever unaccounted for.
create table storage_index (
    id text collate "C" primary key,
    path text not null,
    sha256 char(64) not null, -- of the object's bytes
    size bigint not null,
    mime text not null,
    etag text, -- the MD5; null until the object is known to have arrived whole
    created_at timestamp not null, -- UTC
    signed_url text, -- stays null: a URL is a credential, and is signed anew for each answer
    user_id text collate "C" not null,
    profile_id text collate "C" not null,
    made_from text, -- for a snapshot, the hash of its inputs and policies
    expires_at timestamp not null,
    retired boolean not null default false -- being deleted, and no longer to be handed out
);

-- Whoever stores the same bytes gets the same row, and so the same path, with or without a lock.
create unique index one_object_per_content on storage_index (profile_id, sha256) where not retired;
create index storage_index_by_profile on storage_index (profile_id, made_from);
create index storage_index_by_expiry on storage_index (expires_at);
