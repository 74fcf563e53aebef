-- The client writes `upload_key`. Confirming copies it to `storage_key`, which no upload URL names.
create table assets (
    asset_id bigserial primary key,
    user_id bigint not null references users on delete cascade,
    note_id bigint,
    file_name varchar(255) not null,
    mime_type varchar(100) not null,
    file_size bigint not null,
    source varchar(20) not null default 'upload' check (source in ('upload', 'ai_generated')),
    upload_key varchar(500) not null,
    storage_key varchar(500) unique,
    created_at timestamptz not null
);

create index on assets (user_id);
create index on assets (created_at) where storage_key is null;

-- A copy of the asset's details and no reference to it, so that history outlives the asset.
create table message_attachments (
    message_attachment_id bigserial primary key,
    chat_message_id bigint not null references chat_messages on delete cascade,
    file_name varchar(255) not null,
    mime_type varchar(100) not null,
    storage_key varchar(500) not null,
    source varchar(20) not null check (source in ('upload', 'ai_generated')),
    metadata jsonb not null,
    created_at timestamptz not null
);

create index on message_attachments (chat_message_id);
create index on message_attachments (storage_key);

-- Objects to delete when due, unless an asset or an attachment holds them then. A key is noted
-- before it is written and whenever a holder goes, so no crash leaves an object behind. Keys
-- repeat on purpose: a note made during a sweep must outlive the one that the sweep has read.
create table loose_objects (
    loose_object_id bigserial primary key,
    storage_key varchar(500) not null,
    due_at timestamptz not null default '-infinity'
);

create index on loose_objects (due_at);

-- A trigger, because rows also go by cascade, with their conversation or their user.
create function loosen_objects() returns trigger language plpgsql as $$
begin
    insert into loose_objects (storage_key)
    select distinct storage_key from gone where storage_key is not null;
    return null;
end
$$;

create trigger loosen_objects after delete on assets
    referencing old table as gone for each statement execute function loosen_objects();
create trigger loosen_objects after delete on message_attachments
    referencing old table as gone for each statement execute function loosen_objects();
