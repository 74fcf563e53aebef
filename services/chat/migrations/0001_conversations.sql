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
    cancel_requested boolean not null default false,
    metered boolean not null default false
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

-- Stores a question and its empty answer. It is one function, so one round trip, because the
-- first token waits for it. Unless the outcome is 'stored', it has stored no message.
create function store_question(
    asker bigint,
    wanted_conversation bigint,
    fresh boolean,
    question jsonb,
    empty_answer jsonb,
    request_key text,
    request_fingerprint bytea,
    asked_at timestamptz,
    out outcome text,
    out conversation_id bigint,
    out thread_id text,
    out question_id bigint,
    out message_id bigint,
    out stream_key uuid
) language plpgsql as $$
declare
    conversation_status text;
begin
    -- Makes the user on first sight, and locks the row: their questions take turns from here on.
    insert into users values (asker, asked_at)
    on conflict (user_id) do update set user_id = asker where false;

    select case when fingerprint = request_fingerprint then 'repeated' else 'key_reused' end,
           chat_session_id, chat_message_id, chat_messages.stream_key
    into outcome, conversation_id, message_id, stream_key
    from idempotency_keys join chat_messages using (chat_message_id)
    where user_id = asker and key = request_key;
    if found then
        return;
    end if;

    select chat_session_id, external_thread_id, status
    into conversation_id, thread_id, conversation_status
    from chat_sessions
    where user_id = asker
      and coalesce(chat_session_id = wanted_conversation, status = 'active' and not fresh)
    order by chat_session_id desc
    limit 1;

    if not found and wanted_conversation is not null then
        outcome := 'not_found';
    elsif conversation_status = 'closed' then
        outcome := 'closed';
    elsif not found then
        insert into chat_sessions (user_id, external_thread_id, created_at)
        values (asker, gen_random_uuid(), asked_at)
        returning chat_session_id, external_thread_id into conversation_id, thread_id;
    elsif exists (
        select from chat_messages where chat_session_id = conversation_id and status = 'streaming'
    ) then
        outcome := 'answering';
    end if;
    if outcome is not null then
        return;
    end if;

    insert into chat_messages (chat_session_id, role, content, status, created_at)
    values (conversation_id, 'user', question, 'completed', asked_at)
    returning chat_message_id into question_id;

    insert into chat_messages (chat_session_id, role, content, status, created_at)
    values (conversation_id, 'assistant', empty_answer, 'streaming', asked_at)
    returning chat_message_id, chat_messages.stream_key into message_id, stream_key;

    if request_key is not null then
        insert into idempotency_keys values (asker, request_key, request_fingerprint, message_id);
    end if;
    outcome := 'stored';
end
$$;
