from typing import Annotated

from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromQuery, QueryParameter
from litestar.response import Stream
from litestar.types import Guard

from services.docs.auth.access import TOKEN_IN_QUERY, caller
from services.docs.documents.downloads import download_headers, requested_part
from services.docs.documents.library import Library
from services.docs.documents.schemas import (
    DocumentDetailResponse,
    DocumentListResponse,
    DocumentResponse,
)
from services.docs.documents.uploads import open_upload
from shared.web.app import MIB
from shared.web.openapi import BEARER
from shared.web.request import PathId, WireRequest

Page = Annotated[int, QueryParameter(ge=1, le=1_000_000)]
PageSize = Annotated[int, QueryParameter(ge=1, le=500)]


@get("/")
async def list_documents(
    request: WireRequest,
    library: NamedDependency[Library],
    page: Page = 1,
    page_size: PageSize = 20,
) -> DocumentListResponse:
    """A page of the library, newest first, without the documents' text."""
    return await library.page(caller(request).id, page, page_size)


@get("/{document_id:int}")
async def read_document(
    document_id: PathId, request: WireRequest, library: NamedDependency[Library]
) -> DocumentDetailResponse:
    """A document with its Markdown."""
    return await library.read(caller(request).id, document_id)


@get("/{document_id:int}/file", opt={TOKEN_IN_QUERY: True}, media_type="application/octet-stream")
async def download_original(
    document_id: PathId,
    request: WireRequest,
    library: NamedDependency[Library],
    download: FromQuery[bool] = False,
) -> Stream:
    """The original, byte for byte. Takes `Range`, and the access token as `?token=` too."""
    original = await library.original(caller(request).id, document_id)
    headers = request.headers
    part = requested_part(original, headers.get("range", ""), headers.get("if-range"))
    return Stream(
        await library.open(original, part),
        status_code=200 if part is None else 206,
        headers=download_headers(original, part, save=download),
    )


def document_routes(signed_in: Guard, max_upload_bytes: int) -> Router:
    # The limit is on the file; the body has room for the form around it.
    @post("/", request_max_body_size=max_upload_bytes + MIB)
    async def upload_document(
        request: WireRequest, library: NamedDependency[Library]
    ) -> DocumentResponse:
        """Store the multipart field `file`. 201 means that the original is durable."""
        upload = await open_upload(request, max_upload_bytes)
        return await library.add(caller(request).id, upload.name, upload.media_type, upload.content)

    return Router(
        "/documents",
        route_handlers=[upload_document, list_documents, read_document, download_original],
        guards=[signed_in],
        security=BEARER,
        tags=["documents"],
    )
