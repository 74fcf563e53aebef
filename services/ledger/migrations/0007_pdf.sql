-- A job is written in the transaction that reserves its credit, and ended in the one that
-- finalizes or releases it. It has no foreign key to its profile, whose deletion it must report.
create table pdf_jobs (
    id uuid primary key,
    user_id text collate "C" not null,
    profile_id text collate "C" not null,
    key text collate "C", -- the caller's Idempotency-Key, until it is used for another job
    reservation text collate "C" not null, -- its key in idempotency_keys
    created_at timestamptz not null,
    path text, -- of the PDF, once it is paid for
    failure text,
    constraint ends_one_way check (path is null or failure is null),
    unique (user_id, key)
);

create index pdf_jobs_by_profile on pdf_jobs (profile_id);
