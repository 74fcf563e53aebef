create table profiles (
    id text collate "C" primary key,
    user_id text collate "C" not null,
    name text,
    birth jsonb not null, -- normalised, and without the name
    birth_hash char(64) not null,
    created_at timestamptz not null,
    updated_at timestamptz not null
);

-- Twins share a birth, and are told apart by their names.
create unique index one_profile_per_person on profiles (user_id, birth_hash, coalesce(name, ''));

-- Deleted profiles whose cache entries and objects may still exist, or still be on their way.
create table deleted_profiles (
    id text collate "C" primary key,
    deleted_at timestamptz not null,
    erase_at timestamptz not null
);

create index deleted_profiles_by_turn on deleted_profiles (erase_at);
