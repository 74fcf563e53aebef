create table users (
    id bigint generated always as identity primary key,
    username text not null unique,
    password_hash text not null,
    is_active boolean not null default true,
    -- Tokens and logins carry this number, so raising it ends them all, even one being made.
    epoch integer not null default 0,
    totp_secret text,
    totp_enabled boolean not null default false,
    -- The 30-second step of the last code accepted. Only a later step's code is good.
    totp_step bigint not null default 0,
    last_login_at timestamptz,
    created_at timestamptz not null,
    check (totp_secret is not null or not totp_enabled)
);

-- One row per signed-in device. Its refresh cookie names the row and a generation.
create table logins (
    id uuid primary key,
    user_id bigint not null references users on delete cascade,
    epoch integer not null,
    generation integer not null default 0,
    -- When the latest generations were replaced, newest first.
    rotations timestamptz[] not null default '{}',
    expires_at timestamptz not null
);
create index logins_of_user on logins (user_id);

create table login_failures (
    -- A digest of what is guessed at, and from where: people do type their password as the name.
    source bytea primary key,
    failures integer not null,
    expires_at timestamptz not null
);
create index login_failures_by_expiry on login_failures (expires_at);
