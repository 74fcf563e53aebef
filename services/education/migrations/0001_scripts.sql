create table education (
    id uuid primary key,
    title varchar not null,
    description text,
    created_at timestamptz not null
);

create table education_video (
    id uuid primary key,
    education_id uuid not null references education,
    title varchar not null,
    status varchar(20) not null default 'DRAFT',
    script_id uuid,
    created_at timestamptz not null
);

create table rag_document (
    id uuid primary key,
    title varchar not null,
    domain varchar(20) not null,
    source_url text not null,
    created_at timestamptz not null
);

create table source_set (
    id uuid primary key,
    education_id uuid not null references education,
    video_id uuid not null references education_video,
    title varchar not null,
    domain varchar(50) not null,
    status varchar(20) not null default 'CREATED',
    error_code varchar(50),
    fail_reason varchar(1000),
    script_id uuid,
    current_scene integer,
    total_scenes integer,
    created_at timestamptz not null,
    last_news_at timestamptz not null
);

create index on source_set (last_news_at) where status in ('LOCKED', 'SCRIPT_GENERATING');

create table source_set_document (
    id uuid primary key default gen_random_uuid(),
    source_set_id uuid not null references source_set on delete cascade,
    document_id uuid not null references rag_document,
    position bigint generated always as identity,
    status varchar(20) not null default 'PENDING',
    error_code varchar(50),
    fail_reason varchar(1000),
    unique (source_set_id, document_id)
);

create index on source_set_document (document_id);

create table education_script (
    id uuid primary key default gen_random_uuid(),
    education_id uuid not null references education,
    source_set_id uuid not null references source_set,
    title varchar not null,
    version integer not null,
    total_duration_sec integer,
    llm_model text,
    -- SHA-256 of a final's content. A draft, built from scene patches, has none.
    fingerprint bytea,
    created_at timestamptz not null,
    unique (source_set_id, version),
    -- So a set has each final once, and one draft at most.
    unique nulls not distinct (source_set_id, fingerprint)
);

alter table education_video add foreign key (script_id) references education_script;
alter table source_set add foreign key (script_id) references education_script;

-- The worker's indexes may start at 1, skip or repeat, so `position` holds the order.
create table education_script_chapter (
    id uuid primary key,
    script_id uuid not null references education_script on delete cascade,
    position integer not null,
    chapter_index integer not null,
    title varchar not null,
    duration_sec integer,
    unique (script_id, position)
);

create table education_script_scene (
    id uuid primary key default gen_random_uuid(),
    chapter_id uuid not null references education_script_chapter on delete cascade,
    position integer not null,
    scene_index integer not null,
    purpose text not null,
    narration text not null,
    duration_sec integer not null,
    caption text,
    visual text,
    visual_type text,
    visual_text text,
    visual_description text,
    highlight_terms jsonb not null,
    transition text,
    confidence_score double precision,
    source_refs jsonb not null,
    unique (chapter_id, position)
);

create table source_set_callback (
    id bigint generated always as identity primary key,
    source_set_id uuid not null references source_set on delete cascade,
    kind varchar(20) not null,
    outcome varchar(20) not null,
    script_id uuid,
    request_id text,
    replay_of bigint references source_set_callback,
    -- Text, not jsonb: it is evidence, and keeps the order of keys and any number as sent.
    body text not null,
    received_at timestamptz not null
);

create index on source_set_callback (source_set_id, id);
