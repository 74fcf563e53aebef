create table feeds (
    id bigint generated always as identity primary key,
    user_id bigint not null references users,
    url text not null,
    country text not null,
    -- The validators of the last answer whose articles were stored.
    etag text,
    last_modified text,
    polled_at timestamptz,
    -- Why the last poll failed, if it did.
    error text,
    -- Set while a replica polls it. By the database's clock, which all replicas share.
    leased_until timestamptz,
    created_at timestamptz not null
);
-- Hashed, as an address may be longer than an index entry.
create unique index feeds_of_user on feeds (user_id, md5(url));

-- The documents that came from a feed. They outlive it.
create table articles (
    document_id bigint primary key references documents on delete cascade,
    user_id bigint not null,
    country text not null,
    published_at timestamptz not null
);
create index articles_by_time on articles (user_id, published_at);

-- Hashes of what identifies each article ever stored. They stay when it is deleted, which is what
-- keeps it from coming back.
create table article_marks (
    user_id bigint not null references users,
    mark bytea not null,
    primary key (user_id, mark)
);

create table digests (
    id bigint generated always as identity primary key,
    user_id bigint not null references users,
    digest_date date not null,
    window_start timestamptz not null,
    window_end timestamptz not null,
    decay_lambda double precision not null,
    -- Articles of the window whose topics ranked too low to be kept.
    unlisted_articles integer not null,
    generation_ms integer not null,
    llm_calls integer not null,
    llm_failures integer not null,
    status text not null check (status in ('success', 'partial', 'empty')),
    unique (user_id, digest_date)
);

create table digest_topics (
    id bigint generated always as identity primary key,
    digest_id bigint not null references digests on delete cascade,
    country text not null,
    rank integer not null,
    -- The model's words. Without them, the most central article that remains speaks for the topic.
    label text,
    summary text
);
create index digest_topics_of_digest on digest_topics (digest_id);

create table digest_articles (
    topic_id bigint not null references digest_topics on delete cascade,
    -- From 1, the most central.
    place integer not null,
    document_id bigint not null references documents on delete cascade,
    weight double precision not null,
    primary key (topic_id, place)
);
create index digest_articles_of_document on digest_articles (document_id);

-- The last day for which a user's daily job was queued.
create table digest_schedule (
    user_id bigint primary key references users,
    queued_for date not null
);
