from typing import Any

from services.docs.instants import Instant
from shared.wire import Wire


class DocumentResponse(Wire):
    """A row of the list: everything but the text."""

    id: int
    file_path: str | None
    file_format: str
    file_size: int | None
    file_type: str
    title: str | None
    ai_domain: str | None
    ai_sub_group: str | None
    ai_tags: list[str] | None
    ai_summary: str | None
    document_type: str | None
    importance: str | None
    ai_confidence: float | None
    user_note: str | None
    user_tags: list[str] | None
    pinned: bool | None
    ask_includable: bool | None
    derived_path: str | None
    original_format: str | None
    conversion_status: str | None
    is_read: bool | None
    review_status: str | None
    edit_url: str | None
    preview_status: str | None
    source_channel: str | None
    data_origin: str | None
    doc_purpose: str | None
    facet_company: str | None
    facet_topic: str | None
    facet_year: int | None
    facet_doctype: str | None
    category: str | None
    ai_suggestion: dict[str, Any] | None
    ai_tldr: str | None
    ai_bullets: list[str] | None
    ai_detail_summary: str | None
    ai_inconsistencies: list[str] | None
    ai_analysis_tier: str | None
    extracted_at: Instant | None
    ai_processed_at: Instant | None
    embedded_at: Instant | None
    created_at: Instant
    updated_at: Instant
    read_count: int
    last_read_at: Instant | None
    original_filename: str | None
    duplicate_of: int | None
    duplicate_count: int


class DocumentDetailResponse(DocumentResponse):
    extracted_text: str | None
    md_content: str | None
    md_frontmatter: dict[str, Any] | None
    md_status: str | None
    md_extraction_quality: dict[str, Any] | None
    md_extraction_error: str | None
    md_extraction_engine: str | None
    md_extraction_engine_version: str | None
    md_generated_at: Instant | None


class DocumentListResponse(Wire):
    items: list[DocumentResponse]
    total: int
    page: int
    page_size: int
