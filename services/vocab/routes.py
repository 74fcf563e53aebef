from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from services.vocab.access import require_address
from services.vocab.blocks import identifier, job_report, reading_order
from services.vocab.callbacks import Callbacks
from services.vocab.schemas import Acknowledged, Block, BlockSaved, Completion, Found, Job, Search
from services.vocab.settings import Settings
from services.vocab.store import VocabularyStore
from shared.clock import Clock
from shared.errors import MissingField, NotFound, Unprocessable
from shared.web.express import EXPRESS
from shared.web.guards import require_token
from shared.web.request import WireRequest
from shared.wire.text import storable

TOKEN_HEADER = "X-Callback-Token"
MAX_FOUND = 100_000


async def save_block(data: JSONBody[Block], callbacks: NamedDependency[Callbacks]) -> BlockSaved:
    """Store one sentence's vocabulary. 200 means committed."""
    return await callbacks.save_block(data)


@post("/api/v1/ai/vocabulary/complete", status_code=200)
async def complete_job(
    data: JSONBody[Completion],
    request: WireRequest,
    callbacks: NamedDependency[Callbacks],
    accept_on_complete: NamedDependency[bool],
) -> Acknowledged:
    """Store a job's summary. In compatibility mode, a body with items is a block."""
    if accept_on_complete and data.vocabulary_items:
        return await callbacks.save_block(await request.decode(Block))
    await callbacks.complete(data)
    return Acknowledged(success=True)


@get("/api/v1/ai/vocabulary/jobs/{job_id:str}")
async def read_job(job_id: FromPath[str], store: NamedDependency[VocabularyStore]) -> Job:
    """What a job announced, beside what arrived."""
    job_id = identifier(storable(job_id), "job_id")
    summary, received = await store.summary(job_id), await store.received(job_id)
    if summary is None and not received.blocks:
        raise NotFound("nothing has arrived for this job")
    return job_report(job_id, summary, received)


@post("/api/vocabulary-analysis/search", status_code=200)
async def search(
    data: JSONBody[Search], store: NamedDependency[VocabularyStore], clock: NamedDependency[Clock]
) -> Found:
    """The rows of a textbook, a page or a block, in reading order."""
    textbook_id = data.document_id if data.textbook_id is None else data.textbook_id
    if textbook_id is None:
        raise MissingField("textbookId")
    rows = await store.search(textbook_id, data.page_number, data.block_id, MAX_FOUND + 1)
    if len(rows) > MAX_FOUND:
        message = f"more than {MAX_FOUND} rows match: name a 'pageNumber'"
        raise Unprocessable(message, code="TOO_MANY_ROWS")
    return Found(f"{clock():%Y-%m-%d %H:%M:%S}", 1000, "OK", sorted(rows, key=reading_order))


def vocabulary_routes(settings: Settings) -> Router:
    guards = [require_address(settings.allowed_ips)] if settings.allowed_ips else []
    return Router(
        "/",
        route_handlers=[
            post(settings.block_path, status_code=200, opt=EXPRESS)(save_block),
            complete_job,
            read_job,
            search,
        ],
        guards=[*guards, require_token(TOKEN_HEADER, settings.callback_token)],
        security=[{TOKEN_HEADER: []}],
        tags=["vocabulary"],
    )
