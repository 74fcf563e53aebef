"""The OpenAPI document: `/schema` for people, `/schema/openapi.json` for programs."""

from dataclasses import dataclass
from importlib.metadata import version

import msgspec
from litestar.openapi import OpenAPIConfig
from litestar.openapi.plugins import SwaggerRenderPlugin
from litestar.openapi.spec import (
    Components,
    OpenAPIMediaType,
    OpenAPIResponse,
    Operation,
    Reference,
    SecurityRequirement,
    SecurityScheme,
)

BEARER: list[SecurityRequirement] = [{"bearer": []}]

_SCHEMAS = "#/components/schemas/"


def openapi_config(
    service: str, summary: str, error: type[msgspec.Struct], token_header: str | None
) -> OpenAPIConfig:
    _, error_schemas = msgspec.json.schema_components([error], ref_template=_SCHEMAS + "{name}")
    schemes: dict[str, SecurityScheme | Reference] = (
        {token_header: SecurityScheme("apiKey", name=token_header, security_scheme_in="header")}
        if token_header
        else {"bearer": SecurityScheme("http", scheme="bearer")}
    )
    return OpenAPIConfig(
        title=f"Quintet {service}",
        version=version("quintet"),
        summary=summary,
        description="Every JSON request body takes each field in snake_case or camelCase.",
        use_handler_docstrings=True,
        render_plugins=[SwaggerRenderPlugin()],
        components=Components(schemas=error_schemas, security_schemes=schemes),
    )


def operation_class(error: type[msgspec.Struct]) -> type[Operation]:
    """Documents the service's error shape, in place of Litestar's own."""
    content = {"application/json": OpenAPIMediaType(Reference(_SCHEMAS + error.__name__))}

    @dataclass
    class RefusingOperation(Operation):
        def __post_init__(self) -> None:
            answers = {code: each for code, each in (self.responses or {}).items() if code < "400"}
            self.responses = {
                **answers,
                "4XX": OpenAPIResponse("Refused; nothing changed", content=content),
                "5XX": OpenAPIResponse("Not served", content=content),
            }

    return RefusingOperation
