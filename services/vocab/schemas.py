from datetime import datetime
from typing import Annotated, Any

from msgspec import UNSET, UnsetType, field

from shared.wire import CamelWire, Int32, Int64, Wire, keep_first

MAX_ITEMS = 5

JsonOrText = str | dict[str, Any] | list[Any] | None


class Item(Wire):
    """Nothing here is required, so that one unusable item does not cost the whole block."""

    word: str = ""
    start_index: Int32 | None = None
    end_index: Int32 | None = None
    definition: str | None = None
    simplified_definition: str | None = None
    examples: str | list[Any] | None = None
    difficulty_level: str | None = None
    reason: str | None = None
    grade_level: Int32 | None = None
    phoneme_analysis_json: JsonOrText = None
    phoneme_analysis: JsonOrText = None


Items = Annotated[list[Item | None], keep_first(MAX_ITEMS)]


class Block(Wire):
    job_id: str
    textbook_id: Int64
    block_id: str
    page_number: Int32 | None = None
    original_sentence: str = ""
    created_at: datetime | None = None
    vocabulary_items: Items = field(default_factory=list)


class Skipped(CamelWire):
    index: int
    reason: str


class Acknowledged(CamelWire):
    success: bool


class BlockSaved(Acknowledged):
    job_id: str
    block_id: str
    saved: int
    skipped: list[Skipped] | UnsetType = UNSET


class Stats(Wire):
    blocks: Int32 | None = None
    items: Int32 | None = None
    by_difficulty: dict[str, Any] | None = None


class Completion(Wire):
    job_id: str
    textbook_id: Int64 | None = None
    payload_version: Int32 | None = None
    result_type: str | None = None
    pdf_name: str | None = None
    s3_summary_url: str | None = None
    s3_blocks_prefix: str | None = None
    stats: Stats | None = None
    created_at: datetime | None = None
    vocabulary_items: Items = field(default_factory=list)


class Summary(CamelWire):
    textbook_id: int | None
    payload_version: int | None
    result_type: str | None
    pdf_name: str | None
    s3_summary_url: str | None
    s3_blocks_prefix: str | None
    stats: Stats | None
    created_at: datetime


class Counts(CamelWire):
    blocks: int | None
    items: int | None


class Job(CamelWire):
    job_id: str
    summary: Summary | None
    announced: Counts
    received: Counts
    missing: Counts


class Search(CamelWire):
    textbook_id: Int64 | None = None
    document_id: Int64 | None = None
    page_number: Int32 | None = None
    block_id: str | None = None


class Analysis(CamelWire):
    """An adopted table may hold nulls in any column but the id."""

    id: int
    textbook_id: int | None
    page_number: int | None
    block_id: str | None
    word: str | None
    start_index: int | None
    end_index: int | None
    definition: str | None
    simplified_definition: str | None
    examples: str | None
    difficulty_level: str | None
    reason: str | None
    grade_level: int | None
    created_at: datetime | None
    phoneme_analysis_json: str | None = field(name="phoneme_analysis_json")


class Found(CamelWire):
    timestamp: str
    code: int
    message: str
    result: list[Analysis]


class Error(Wire):
    success: bool
    error_code: str
    message: str
