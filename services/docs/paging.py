"""The query parameters of every list."""

from typing import Annotated

from litestar.params import QueryParameter

Page = Annotated[int, QueryParameter(ge=1, le=1_000_000)]
PageSize = Annotated[int, QueryParameter(ge=1, le=500)]
