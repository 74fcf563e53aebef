-- One function per operation, so that each is one round trip and one transaction. `_now` is the
-- service's clock, and `_today` its local day.
--
-- `outcome` is what the call did, and `state` where the key stands. The outcomes 'conflict' and
-- 'unknown' are refusals, and are returned before anything is written.

-- How much of `wanted` a quota can still cover. -1 is unlimited.
create function coverable(wanted integer, allowed integer, used integer) returns integer
language sql immutable
return case when allowed = -1 then wanted else least(wanted, greatest(allowed - used, 0)) end;

create function limits_of(account accounts, plans jsonb) returns jsonb language sql immutable
return coalesce(plans -> (account).plan, plans -> 'free');

create function quota_left(allowed jsonb, used integer) returns integer language sql immutable
return case when allowed::int = -1 then -1 when allowed::int > used then allowed::int - used
    when allowed is not null then 0 end;

-- The signatures that the service will put on its answers, worked out here so that storing one
-- takes no second round trip. The text is the answer's canonical JSON, and must follow its struct.
create function consumed_hash(account accounts, plans jsonb, status text) returns text
language sql stable
return encode(sha256(convert_to(
    '{"balance":' || (account).chat_tokens
    || ',"deep_daily_left":'
    || quota_left(limits_of(account, plans) -> 'deep_daily', (account).deep_daily_used)
    || ',"deep_monthly_left":'
    || quota_left(limits_of(account, plans) -> 'deep_monthly', (account).deep_monthly_used)
    || ',"replayed":false,"state":"' || status || '","status":"' || status || '"}',
    'UTF8'
)), 'hex');

create function granted_hash(account accounts, plans jsonb, amount integer) returns text
language sql stable
return encode(sha256(convert_to(
    '{"balance":' || (account).chat_tokens || ',"granted":' || amount || ',"pdf_credits":'
    || coalesce((account).pdf_credits + nullif(
        quota_left(limits_of(account, plans) -> 'pdf_monthly', (account).pdf_monthly_used), -1
    ), -1)
    || ',"replayed":false}',
    'UTF8'
)), 'hex');

create function reserve_tokens(
    _user text, _now timestamptz, _today date, _key text, _reason text, _amount integer,
    _plans jsonb, out outcome text, out state text, out account accounts
) language plpgsql as $$
declare
    held idempotency_keys;
    limits jsonb;
    daily integer := 0;
    monthly integer := 0;
    tokens integer := 0;
    pdfs integer := 0;
    credits integer := 0;
begin
    account := lock_account(_user, _today);
    select * into held from idempotency_keys where user_id = _user and key = _key;
    if found and not same_request(held, 'consume', _reason, _amount) then
        outcome := 'conflict';
        return;
    end if;
    account := turn_day(account, _now, _today);
    if held.key is not null then
        state := mark_key(held, held.status, _now);
        outcome := case state when 'reserved' then 'replayed' else 'noop' end;
        return;
    end if;

    limits := limits_of(account, _plans);
    case _reason
        when 'chat_deep' then
            daily := coverable(_amount, (limits -> 'deep_daily')::int, account.deep_daily_used);
            monthly := coverable(
                _amount - daily, (limits -> 'deep_monthly')::int, account.deep_monthly_used
            );
            tokens := _amount - daily - monthly;
        when 'report_pdf' then
            pdfs := coverable(_amount, (limits -> 'pdf_monthly')::int, account.pdf_monthly_used);
            credits := _amount - pdfs;
    end case;
    if tokens > account.chat_tokens or credits > account.pdf_credits then
        outcome := 'upsell';
        return;
    end if;

    update accounts set
        deep_daily_used = deep_daily_used + daily,
        deep_monthly_used = deep_monthly_used + monthly,
        chat_tokens = chat_tokens - tokens,
        pdf_monthly_used = pdf_monthly_used + pdfs,
        pdf_credits = pdf_credits - credits
    where user_id = _user
    returning * into account;
    -- Dated with the account's day, which is later than `_today` if this replica's clock is behind.
    insert into idempotency_keys (
        user_id, key, scope, status, first_seen_at, last_used_at, reason, amount, day,
        from_deep_daily, from_deep_monthly, from_chat_tokens, from_pdf_monthly, from_pdf_credits,
        response_hash
    ) values (
        _user, _key, 'consume', 'reserved', _now at time zone 'UTC', _now at time zone 'UTC',
        _reason, _amount, account.day, daily, monthly, tokens, pdfs, credits,
        consumed_hash(account, _plans, 'reserved')
    );
    insert into journal (
        user_id, at, kind, plan, day, key, reason, amount,
        deep_daily_used, deep_monthly_used, chat_tokens, pdf_monthly_used, pdf_credits
    ) values (
        _user, _now, 'reserve', account.plan, account.day, _key, _reason, _amount,
        daily, monthly, -tokens, pdfs, -credits
    );
    outcome := 'reserved';
    state := 'reserved';
end
$$;

-- Ends a reservation as 'finalized', which moves nothing, or as 'released'.
create function settle_tokens(
    _ending text, _user text, _now timestamptz, _today date, _key text, _reason text,
    _amount integer, _plans jsonb, out outcome text, out state text, out account accounts
) language plpgsql as $$
declare
    held idempotency_keys;
    daily integer := 0;
    monthly integer := 0;
    tokens integer := 0;
    pdfs integer := 0;
    credits integer := 0;
begin
    select * into account from accounts where user_id = _user for update;
    -- Without an account nothing is locked, so a key that appears just now must not be seen.
    if found then
        select * into held from idempotency_keys where user_id = _user and key = _key;
    end if;
    if not found then
        outcome := 'unknown';
        return;
    elsif not same_request(held, 'consume', _reason, _amount) then
        outcome := 'conflict';
        return;
    end if;
    account := turn_day(account, _now, _today);
    if held.status <> 'reserved' then
        state := mark_key(held, held.status, _now);
        outcome := 'noop';
        return;
    end if;

    if _ending = 'released' then
        tokens := held.from_chat_tokens;
        credits := held.from_pdf_credits;
        -- What was drawn from a period that has ended went with it.
        if held.day = account.day then
            daily := held.from_deep_daily;
        end if;
        if same_month(held.day, account.day) then
            monthly := held.from_deep_monthly;
            pdfs := held.from_pdf_monthly;
        end if;
        update accounts set
            deep_daily_used = deep_daily_used - daily,
            deep_monthly_used = deep_monthly_used - monthly,
            chat_tokens = chat_tokens + tokens,
            pdf_monthly_used = pdf_monthly_used - pdfs,
            pdf_credits = pdf_credits + credits
        where user_id = _user
        returning * into account;
    end if;
    insert into journal (
        user_id, at, kind, plan, day, key, reason, amount,
        deep_daily_used, deep_monthly_used, chat_tokens, pdf_monthly_used, pdf_credits
    ) values (
        _user, _now, case _ending when 'released' then 'release' else 'finalize' end,
        account.plan, account.day, _key, _reason, held.amount,
        -daily, -monthly, tokens, -pdfs, credits
    );
    state := mark_key(held, _ending, _now, consumed_hash(account, _plans, _ending));
    outcome := state;
end
$$;

-- A purchase. Its key has the scope 'reward', that of everything which adds tokens.
create function grant_tokens(
    _user text, _now timestamptz, _today date, _key text, _kind text, _amount integer,
    _plans jsonb, out outcome text, out state text, out account accounts
) language plpgsql as $$
declare
    held idempotency_keys;
    tokens integer := case _kind when 'chat_token' then _amount else 0 end;
    credits integer := case _kind when 'pdf_credit' then _amount else 0 end;
begin
    account := lock_account(_user, _today);
    select * into held from idempotency_keys where user_id = _user and key = _key;
    if found and not same_request(held, 'reward', _kind, _amount) then
        outcome := 'conflict';
        return;
    end if;
    account := turn_day(account, _now, _today);
    if held.key is not null then
        state := mark_key(held, held.status, _now);
        outcome := 'replayed';
        return;
    end if;

    update accounts set chat_tokens = chat_tokens + tokens, pdf_credits = pdf_credits + credits
    where user_id = _user
    returning * into account;
    insert into idempotency_keys (
        user_id, key, scope, status, first_seen_at, last_used_at, reason, amount, response_hash
    ) values (
        _user, _key, 'reward', 'finalized', _now at time zone 'UTC', _now at time zone 'UTC',
        _kind, _amount, granted_hash(account, _plans, _amount)
    );
    insert into journal (
        user_id, at, kind, plan, day, key, reason, amount, chat_tokens, pdf_credits
    ) values (
        _user, _now, 'grant', account.plan, account.day, _key, _kind, _amount, tokens, credits
    );
    outcome := 'granted';
    state := 'finalized';
end
$$;

create function change_plan(_user text, _now timestamptz, _today date, _plan text)
returns accounts language plpgsql as $$
declare
    account accounts := turn_day(lock_account(_user, _today), _now, _today);
begin
    if account.plan <> _plan then
        update accounts set plan = _plan where user_id = _user returning * into account;
        insert into journal (user_id, at, kind, plan, day)
        values (_user, _now, 'plan', _plan, account.day);
    end if;
    return account;
end
$$;

-- Any of the three operations, so that one statement can run a batch of them.
create function consume_tokens(
    _op text, _user text, _now timestamptz, _today date, _key text, _reason text, _amount integer,
    _plans jsonb, out outcome text, out state text, out account accounts
) language plpgsql as $$
declare
    done record;
begin
    case _op
        when 'reserve' then
            done := reserve_tokens(_user, _now, _today, _key, _reason, _amount, _plans);
        when 'finalize' then
            done := settle_tokens('finalized', _user, _now, _today, _key, _reason, _amount, _plans);
        when 'release' then
            done := settle_tokens('released', _user, _now, _today, _key, _reason, _amount, _plans);
    end case;
    outcome := done.outcome;
    state := done.state;
    account := done.account;
end
$$;
