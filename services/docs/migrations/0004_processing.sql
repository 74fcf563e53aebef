-- Attempts that began and never ended. A job that dies with its process cannot count itself later.
create table unfinished_conversions (
    document_id bigint primary key references documents on delete cascade,
    attempts integer not null
);

create table analyses (
    document_id bigint primary key references documents on delete cascade,
    -- A digest of the title and text that the model read.
    version text not null,
    -- What the model last wrote in the fields that a user may set too. A field that holds
    -- anything else is the user's.
    labels jsonb not null
);

create table fingerprints (
    document_id bigint primary key references documents on delete cascade,
    -- Null for a text that is too short to compare.
    signature bytea,
    -- The document had another once, and may be in a group on account of that one.
    replaced boolean not null default false
);

-- Alike texts share a band, which is how they are found without reading the library.
create table fingerprint_bands (
    band bigint not null,
    document_id bigint not null references fingerprints on delete cascade,
    primary key (band, document_id)
);
create index fingerprint_bands_of_document on fingerprint_bands (document_id);

create table stray_objects (
    key text primary key,
    found_at timestamptz not null
);
