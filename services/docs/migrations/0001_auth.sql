create table users (
    id bigint generated always as identity primary key,
    username text not null unique,
    password_hash text not null,
    is_active boolean not null default true,
    totp_enabled boolean not null default false,
    last_login_at timestamptz,
    created_at timestamptz not null
);

-- One row per signed-in device. Its refresh cookie names the row and a generation.
create table logins (
    id uuid primary key,
    user_id bigint not null references users on delete cascade,
    generation integer not null default 0,
    -- When the latest generations were replaced, newest first.
    rotations timestamptz[] not null default '{}',
    expires_at timestamptz not null
);
create index logins_of_user on logins (user_id);

create table login_failures (
    -- A digest of the name and the address: people do type their password as the name.
    source bytea primary key,
    failures integer not null,
    expires_at timestamptz not null
);
create index login_failures_by_expiry on login_failures (expires_at);
