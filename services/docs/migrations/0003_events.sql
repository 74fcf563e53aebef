-- An event is a memo with a time. Its words are read from the memo, so they follow an edit.
create table events (
    id bigint generated always as identity primary key,
    memo_id bigint not null unique references documents on delete cascade,
    user_id bigint not null references users,
    -- Calendars merge by this, so it must differ between installations, which `id` does not.
    uid uuid not null default gen_random_uuid(),
    starts_at timestamptz not null,
    ends_at timestamptz check (ends_at > starts_at),
    created_at timestamptz not null,
    updated_at timestamptz not null
);
create index events_in_order on events (user_id, starts_at, id);
