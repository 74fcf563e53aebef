"""What the two file routes read by themselves, and Litestar so cannot see in their signatures."""

from dataclasses import dataclass

from litestar.openapi.spec import (
    OpenAPIFormat,
    OpenAPIMediaType,
    OpenAPIResponse,
    OpenAPIType,
    Parameter,
    RequestBody,
    Schema,
)

from services.docs.documents.uploads import FIELD
from shared.web.openapi import RangedOperation

_TEXT = Schema(type=OpenAPIType.STRING)
_BYTES = Schema(type=OpenAPIType.STRING, format=OpenAPIFormat.BINARY)


@dataclass
class UploadOperation(RangedOperation):
    def __post_init__(self) -> None:
        super().__post_init__()
        form = Schema(type=OpenAPIType.OBJECT, properties={FIELD: _BYTES}, required=[FIELD])
        content = {"multipart/form-data": OpenAPIMediaType(schema=form)}
        self.request_body = RequestBody(content=content, required=True)


@dataclass
class DownloadOperation(RangedOperation):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.parameters = [
            *(self.parameters or ()),
            Parameter("token", "query", _TEXT, "The access token, in place of `Authorization`"),
            Parameter("Range", "header", _TEXT, "One range, such as `bytes=0-1023`"),
            Parameter("If-Range", "header", _TEXT, "The `ETag` of the download being resumed"),
        ]
        part = {"*/*": OpenAPIMediaType(schema=_BYTES)}
        self.responses = {
            **(self.responses or {}),
            "206": OpenAPIResponse("The bytes that `Range` asked for", content=part),
        }
