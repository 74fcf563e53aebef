from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from services.ledger.access import Access
from services.ledger.identifiers import KeyHeader, idempotency_key
from services.ledger.pdf.schemas import PdfAccepted, PdfProgress, PdfRequest
from services.ledger.pdf.service import Pdfs
from shared.web.request import WireRequest

_PATH = "/api/v1/report/pdf"


@post("/", status_code=202)
async def order_pdf(
    data: JSONBody[PdfRequest],
    request: WireRequest,
    pdfs: NamedDependency[Pdfs],
    header_key: KeyHeader = None,
) -> PdfAccepted:
    """Reserve a PDF credit, and queue the profile's report. The same key gets the same job.

    Without a key, a job that is still under way for the profile is returned, at no charge.
    """
    sent = data.idempotency_key or header_key
    key = idempotency_key(data.idempotency_key, header_key) if sent else None
    job = await pdfs.order(request.user, data.profile_id, key)
    return PdfAccepted(job_id=str(job.id), status=job.status, poll_url=f"{_PATH}/{job.id}")


@get("/{job_id:str}", response_headers={"Cache-Control": "no-store"})
async def poll_pdf(
    job_id: FromPath[str], request: WireRequest, pdfs: NamedDependency[Pdfs]
) -> PdfProgress:
    """Where a job stands, with a 15-minute URL once it has completed."""
    return await pdfs.progress(request.user, job_id)


def pdf_routes(access: Access) -> Router:
    return Router(
        _PATH, route_handlers=[order_pdf, poll_pdf], guards=[access.as_user], tags=["reports"]
    )
