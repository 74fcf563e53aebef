create table users (
    user_id bigint primary key,
    created_at timestamptz not null
);

create table chat_sessions (
    chat_session_id bigserial primary key,
    user_id bigint not null references users on delete cascade,
    external_thread_id varchar(100) unique,
    status varchar(20) not null default 'active' check (status in ('active', 'closed')),
    created_at timestamptz not null,
    closed_at timestamptz
);

create index on chat_sessions (user_id, chat_session_id);
create index on chat_sessions (closed_at) where status = 'closed';

create table chat_messages (
    chat_message_id bigserial primary key,
    chat_session_id bigint not null references chat_sessions on delete cascade,
    role varchar(20) not null check (role in ('user', 'assistant', 'system')),
    content jsonb not null,
    message_type varchar(50) not null default 'text',
    status varchar(20) not null check (status in ('streaming', 'completed', 'failed', 'cancelled')),
    created_at timestamptz not null,
    -- The rest concerns answers only. `last_event` is the event that `content` reaches.
    last_event integer not null default 0,
    error jsonb,
    -- Names the Redis Stream. An id would repeat after a restore, and find another's answer.
    stream_key uuid not null default gen_random_uuid(),
    -- By the database's clock, the only one that all replicas share.
    heartbeat_at timestamptz not null default now(),
    cancel_requested boolean not null default false
);

create index on chat_messages (chat_session_id, chat_message_id);
create unique index one_answer_at_a_time on chat_messages (chat_session_id)
    where status = 'streaming';

create table idempotency_keys (
    user_id bigint not null references users on delete cascade,
    key varchar(255) not null,
    fingerprint bytea not null,
    chat_message_id bigint not null unique references chat_messages on delete cascade,
    primary key (user_id, key)
);
