"""Views of a whole library: its pages, tree, counts and groups of copies. Memos are in none."""

from typing import NamedTuple

from services.docs.documents.schemas import (
    Branch,
    CategoryCounts,
    DocumentListResponse,
    DocumentResponse,
    DuplicateGroup,
)
from services.docs.documents.store import SUMMARY
from services.docs.instants import as_answer
from services.docs.text import tidy_label
from shared.db import Database

_OWN = "user_id = $1 and kind = 'document'"


class Filters(NamedTuple):
    domain: str | None
    sub_group: str | None
    source: str | None
    format: str | None
    review_status: str | None
    category: str | None
    has_suggestion: bool | None
    proposed_category: str | None


_CONDITIONS = {
    "domain": "ai_domain = {}",
    # Any `path` of the tree is a domain to filter by, and a domain may hold a slash itself.
    "path": "{} in (ai_domain, ai_domain || '/' || ai_sub_group)",
    "sub_group": "ai_sub_group = {}",
    "source": "source_channel = {}",
    "format": "file_format = lower(ltrim({}, '.'))",
    "review_status": "review_status = {}",
    "category": "category = {}",
    "has_suggestion": "(ai_suggestion is not null) = {}",
    "proposed_category": "ai_suggestion ->> 'proposed_category' = {}",
}


class Catalogue:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def page(
        self, user_id: int, filters: Filters, page: int, page_size: int
    ) -> DocumentListResponse:
        where, values = _selection(filters)
        total = await self._db.value(
            f"select count(*) from documents where {where}"
            if values
            else "select total from library_sizes where user_id = $1",
            user_id,
            *values,
        )
        # The ids first: earlier pages are then skipped in the index, without reading their rows.
        rows = await self._db.fetch(
            f"""
            select {SUMMARY} from documents
            where id = any(array(
                select id from documents where {where}
                order by created_at desc, id desc
                limit ${len(values) + 2} offset ${len(values) + 3}
            ))
            order by created_at desc, id desc
            """,
            user_id,
            *values,
            page_size,
            (page - 1) * page_size,
        )
        items = [as_answer(row, DocumentResponse) for row in rows]
        return DocumentListResponse(items, total or 0, page, page_size)

    async def tree(self, user_id: int) -> list[Branch]:
        rows = await self._db.fetch(
            f"""
            select ai_domain, ai_sub_group, count(*) from documents
            where {_OWN} and ai_domain is not null
            group by 1, 2
            order by 1, 2
            """,
            user_id,
        )
        domains: dict[str, Branch] = {}
        for domain, sub_group, count in rows:
            branch = domains.setdefault(domain, Branch(domain, domain, 0, []))
            branch.count += count
            if sub_group is not None:
                branch.children.append(Branch(sub_group, f"{domain}/{sub_group}", count, []))
        return list(domains.values())

    async def category_counts(self, user_id: int) -> CategoryCounts:
        rows = await self._db.fetch(
            f"""
            select category, count(*), count(ai_suggestion) as pending from documents
            where {_OWN}
            group by 1
            order by 1
            """,
            user_id,
        )
        counts = {category: count for category, count, _ in rows if category is not None}
        return CategoryCounts(counts, sum(row["pending"] for row in rows))

    async def duplicate_groups(self, user_id: int) -> list[DuplicateGroup]:
        return await self._db.all(
            DuplicateGroup,
            """
            select oldest.id as canonical_id,
                   oldest.id || array_agg(member.id order by member.id) as members,
                   case when bool_and(member.duplicate_reason = 'content_hash')
                        then 'content_hash' else 'near_duplicate' end as reason
            from documents as oldest
            join documents as member on member.duplicate_of = oldest.id
            where oldest.user_id = $1 and oldest.duplicate_count > 0
            group by oldest.id
            order by oldest.id
            """,
            user_id,
        )


def _selection(filters: Filters) -> tuple[str, list[object]]:
    """The condition, which takes the user as `$1`, and the values that follow it."""
    conditions = [_OWN]
    values: list[object] = []
    for name, sent in filters._asdict().items():
        if (value := tidy_label(sent) if isinstance(sent, str) else sent) is not None:
            values.append(value)
            kind = "path" if name == "domain" and "/" in str(value) else name
            conditions.append(_CONDITIONS[kind].format(f"${len(values) + 1}"))
    return " and ".join(conditions), values
