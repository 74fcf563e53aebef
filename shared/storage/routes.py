"""Serves the signed URLs of a local folder."""

from collections.abc import AsyncIterable, AsyncIterator

from litestar import Router, get, put
from litestar.response import Stream

from shared.errors import TooLarge
from shared.storage.objects import Label, ObjectMissing, ObjectStore
from shared.storage.signatures import PATH, Grant, Signer
from shared.web.request import WireRequest

# The bytes are a user's and the origin is ours, so whatever they are, a browser must not run them.
_INERT = {
    "Content-Security-Policy": "sandbox; default-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def folder_router(store: ObjectStore, signer: Signer) -> Router:
    def granted(request: WireRequest) -> tuple[str, Grant]:
        key, query = request.path_params["key"].removeprefix("/"), request.query_params
        terms, signature = query.get("grant", ""), query.get("signature", "")
        return key, signer.verify(request.method, key, terms, signature)

    @get("/{key:path}")
    async def download_object(request: WireRequest) -> Stream:
        key, grant = granted(request)
        if (size := await store.head(key)) is None:
            raise ObjectMissing
        headers = Label(grant.content_type, grant.file_name).headers()
        return Stream(
            await store.get(key),
            media_type=headers.pop("Content-Type"),
            headers={**headers, **_INERT, "Content-Length": str(size)},
        )

    @put("/{key:path}", request_max_body_size=None)
    async def upload_object(request: WireRequest) -> None:
        key, grant = granted(request)
        _check_size(request.content_length or 0, grant.max_bytes)
        await store.put(key, _bounded(request.stream(), grant.max_bytes))

    return Router(PATH, route_handlers=[download_object, upload_object], include_in_schema=False)


async def _bounded(chunks: AsyncIterable[bytes], limit: int) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in chunks:
        size += len(chunk)
        _check_size(size, limit)
        yield chunk


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise TooLarge(f"the file is larger than {limit} bytes")
