-- Uploads, news articles and memos share this table, and so their ids.
create table documents (
    id bigint generated always as identity primary key,
    user_id bigint not null references users,
    kind text not null default 'document' check (kind in ('document', 'memo')),
    title text,

    -- The original. A text memo or an article has none.
    storage_key text unique,
    content_hash text,
    original_filename text,
    file_path text,
    file_format text not null,
    file_size bigint,
    file_type text not null,
    duplicate_of bigint references documents,
    duplicate_reason text check (duplicate_reason in ('content_hash', 'near_duplicate')),
    duplicate_count integer not null default 0,

    -- Where it came from.
    source_channel text,
    source_metadata jsonb not null default '{}',
    data_origin text,
    edit_url text,

    -- Conversion.
    extracted_text text,
    extracted_at timestamptz,
    md_content text,
    md_frontmatter jsonb,
    md_status text check (
        md_status in ('pending', 'processing', 'completed', 'partial', 'failed', 'skipped')
    ),
    md_extraction_quality jsonb,
    md_extraction_error text,
    md_extraction_engine text,
    md_extraction_engine_version text,
    md_generated_at timestamptz,
    -- Set when the user edits the Markdown, which no conversion may then replace.
    md_edited_at timestamptz,
    derived_path text,
    original_format text,
    conversion_status text,
    preview_status text,
    embedded_at timestamptz,

    -- Analysis by the model.
    ai_domain text,
    ai_sub_group text,
    ai_tags text[],
    ai_summary text,
    ai_confidence double precision,
    ai_suggestion jsonb,
    ai_tldr text,
    ai_bullets text[],
    ai_detail_summary text,
    ai_inconsistencies text[],
    ai_analysis_tier text check (ai_analysis_tier in ('triage', 'deep')),
    ai_event_kind text,
    ai_event_confidence double precision,
    ai_processed_at timestamptz,
    document_type text,

    -- What the user sets.
    category text,
    importance text,
    doc_purpose text,
    facet_company text,
    facet_topic text,
    facet_year integer,
    facet_doctype text,
    user_note text,
    user_tags text[],
    review_status text,
    pinned boolean default false,
    archived boolean not null default false,
    ask_includable boolean default true,
    memo_task_state jsonb not null default '{}',
    is_read boolean default false,
    read_count integer not null default 0,
    last_read_at timestamptz,

    created_at timestamptz not null,
    updated_at timestamptz not null
);
create index documents_newest_first on documents (user_id, kind, created_at desc, id desc);
-- A filtered page shows its total, which each filter's index counts without reading the rows.
create index documents_by_domain on documents (user_id, kind, ai_domain, ai_sub_group);
create index documents_by_category on documents (user_id, kind, category);
create index documents_by_sub_group on documents (user_id, kind, ai_sub_group);
create index documents_by_source on documents (user_id, kind, source_channel);
create index documents_by_format on documents (user_id, kind, file_format);
create index documents_by_review on documents (user_id, kind, review_status);
create index documents_with_suggestions on documents (user_id, kind)
    where ai_suggestion is not null;
create index documents_by_content on documents (user_id, content_hash);
create index documents_by_canonical on documents (duplicate_of) where duplicate_of is not null;
create index documents_with_copies on documents (user_id, id) where duplicate_count > 0;

-- Counting a library takes as long as the library is large, and every page of the list shows the
-- count. Triggers keep it, so that no way of adding or removing documents can forget to.
create table library_sizes (
    user_id bigint primary key references users on delete cascade,
    total bigint not null
);

create function resize_libraries() returns trigger language plpgsql as $$
begin
    insert into library_sizes as size (user_id, total)
    select user_id, count(*) * case tg_op when 'INSERT' then 1 else -1 end
    from changed
    where kind = 'document'
    group by user_id
    -- Two statements then lock their rows in the same order, and cannot deadlock.
    order by user_id
    on conflict (user_id) do update set total = size.total + excluded.total;
    return null;
end
$$;

create trigger documents_added after insert on documents
    referencing new table as changed for each statement execute function resize_libraries();
create trigger documents_removed after delete on documents
    referencing old table as changed for each statement execute function resize_libraries();
