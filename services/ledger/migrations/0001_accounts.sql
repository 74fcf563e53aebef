-- Whatever changes a user's account, keys or journal locks the account's row first. That one lock
-- orders the user's operations across replicas, and leaves nothing to deadlock on.

-- A quota is kept as what was used, not what is left, so changing plans cannot refill it.
create table accounts (
    user_id text collate "C" primary key,
    plan text not null default 'free',
    -- The local day that the quotas count, and so also the month. It only moves forward.
    day date not null,
    light_used integer not null default 0,
    deep_daily_used integer not null default 0,
    ad_rewards_used integer not null default 0,
    deep_monthly_used integer not null default 0,
    pdf_monthly_used integer not null default 0,
    -- Bought or earned, and never reset.
    chat_tokens bigint not null default 0,
    pdf_credits bigint not null default 0,
    last_reward_at timestamptz,
    stored_profiles integer not null default 0,
    constraint never_negative check (least(
        light_used, deep_daily_used, ad_rewards_used, deep_monthly_used, pdf_monthly_used,
        chat_tokens, pdf_credits, stored_profiles
    ) >= 0)
) with (fillfactor = 80); -- room for an update to stay on its page and skip the index

-- Each bucket column holds the change to the account's column of the same name, so a user's rows
-- add up to the account. `plan` and `day` are the account's after the change.
create table journal (
    id bigint generated always as identity,
    user_id text collate "C" not null,
    at timestamptz not null,
    kind text not null, -- reserve, finalize, release, grant, reward, draw, plan or reset
    plan text not null,
    day date not null,
    key text,
    reason text,
    amount integer,
    light_used integer not null default 0,
    deep_daily_used integer not null default 0,
    ad_rewards_used integer not null default 0,
    deep_monthly_used integer not null default 0,
    pdf_monthly_used integer not null default 0,
    chat_tokens integer not null default 0,
    pdf_credits integer not null default 0,
    -- The only index. Ids are drawn under the account's lock, so they order a user's rows.
    primary key (user_id, id)
);

create function refuse_to_rewrite() returns trigger language plpgsql as $$
begin
    raise restrict_violation using message = format('%s is append-only', tg_table_name);
end
$$;

create trigger append_only before update or delete or truncate on journal
    for each statement execute function refuse_to_rewrite();

create table idempotency_keys (
    user_id text collate "C" not null,
    key text collate "C" not null,
    scope text not null check (scope in ('reward', 'consume', 'report', 'chat')),
    status text not null check (status in ('reserved', 'finalized', 'released', 'replayed')),
    response_hash char(64), -- the signature of the answer that gave the key its status
    first_seen_at timestamp not null, -- UTC
    last_used_at timestamp not null,
    -- What was asked, to tell a repeat from another request under the same key.
    reason text,
    amount integer,
    -- What a reservation drew and on which day, so that releasing it never reads the journal.
    day date,
    from_deep_daily integer not null default 0,
    from_deep_monthly integer not null default 0,
    from_chat_tokens integer not null default 0,
    from_pdf_monthly integer not null default 0,
    from_pdf_credits integer not null default 0,
    primary key (user_id, key)
);

-- A shop may send a purchase again at any time, so its key is never forgotten.
create function is_purchase(scope text, reason text) returns boolean language sql immutable
return scope = 'reward' and coalesce(reason, '') in ('chat_token', 'pdf_credit');

-- For finding stale reservations and old keys. A row is in at most one, so a write pays for one.
create index open_keys_by_age on idempotency_keys (first_seen_at) where status = 'reserved';
create index settled_keys_by_age on idempotency_keys (first_seen_at)
    where status <> 'reserved' and not is_purchase(scope, reason);

create function same_month(one date, other date) returns boolean language sql immutable
return date_trunc('month', one::timestamp) = date_trunc('month', other::timestamp);

-- The account as it stands on a day. An earlier day, from a clock that is behind, changes nothing.
create function account_on(account accounts, today date) returns accounts
language plpgsql immutable as $$
begin
    if today > account.day then
        if not same_month(today, account.day) then
            account.deep_monthly_used := 0;
            account.pdf_monthly_used := 0;
        end if;
        account.light_used := 0;
        account.deep_daily_used := 0;
        account.ad_rewards_used := 0;
        account.day := today;
    end if;
    return account;
end
$$;

-- Locks a user's account, and opens it at first sight.
create function lock_account(_user text, _today date) returns accounts language plpgsql as $$
declare
    account accounts;
begin
    select * into account from accounts where user_id = _user for update;
    if not found then
        insert into accounts (user_id, day) values (_user, _today) on conflict do nothing;
        select * into strict account from accounts where user_id = _user for update;
    end if;
    return account;
end
$$;

-- Stores the resets that are due on a locked account.
create function turn_day(was accounts, _now timestamptz, _today date) returns accounts
language plpgsql as $$
declare
    account accounts;
begin
    if _today <= was.day then
        return was;
    end if;
    account := account_on(was, _today);
    update accounts set
        day = account.day,
        light_used = account.light_used,
        deep_daily_used = account.deep_daily_used,
        ad_rewards_used = account.ad_rewards_used,
        deep_monthly_used = account.deep_monthly_used,
        pdf_monthly_used = account.pdf_monthly_used
    where user_id = account.user_id;
    insert into journal (
        user_id, at, kind, plan, day,
        light_used, deep_daily_used, ad_rewards_used, deep_monthly_used, pdf_monthly_used
    ) values (
        account.user_id, _now, 'reset', account.plan, account.day,
        account.light_used - was.light_used,
        account.deep_daily_used - was.deep_daily_used,
        account.ad_rewards_used - was.ad_rewards_used,
        account.deep_monthly_used - was.deep_monthly_used,
        account.pdf_monthly_used - was.pdf_monthly_used
    );
    return account;
end
$$;

-- Whether a key is being used for the request it was first used for. A null amount fits any.
create function same_request(held idempotency_keys, scope text, reason text, amount integer)
returns boolean language sql immutable
return held.scope = scope and held.reason is not distinct from reason
    and (amount is null or held.amount = amount);

create function mark_key(
    held idempotency_keys, _status text, _now timestamptz, _hash text default null
) returns text language plpgsql as $$
begin
    update idempotency_keys
    set status = _status,
        response_hash = case status when _status then response_hash else _hash end,
        last_used_at = greatest(last_used_at, _now at time zone 'UTC')
    where user_id = held.user_id and key = held.key;
    return _status;
end
$$;
