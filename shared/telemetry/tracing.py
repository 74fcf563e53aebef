"""Spans: their export, and their passage between processes as W3C `traceparent`."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, cast

from opentelemetry import context, trace
from opentelemetry.context import Context
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor, SpanExporter
from opentelemetry.trace import Span, SpanKind, StatusCode
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from shared.settings import SettingsError
from shared.telemetry.encoding import encode_spans
from shared.telemetry.spans import Tracer

tracer = Tracer()
_propagator = TraceContextTextMapPropagator()


def configure_tracing(service: str) -> TracerProvider:
    """Spans are always made, so logs have trace ids; `OTEL_*` says whether they leave."""
    resource = Resource.create()
    if str(resource.attributes["service.name"]).startswith("unknown_service"):
        resource = resource.merge(Resource({"service.name": service}))
    provider = TracerProvider(resource=resource, shutdown_on_exit=False)
    if exporter := _exporter(os.environ):
        tracer.processor = BatchSpanProcessor(exporter)
        provider.add_span_processor(tracer.processor)
    if os.environ.get("OTEL_SDK_DISABLED", "").strip().lower() != "true":
        tracer.provider = provider
    trace.set_tracer_provider(provider)
    return provider


def _exporter(environ: Mapping[str, str]) -> SpanExporter | None:
    def otlp(name: str) -> str | None:
        specific = environ.get(f"OTEL_EXPORTER_OTLP_TRACES_{name}")
        return specific or environ.get(f"OTEL_EXPORTER_OTLP_{name}")

    kind = environ.get("OTEL_TRACES_EXPORTER") or ("otlp" if otlp("ENDPOINT") else "none")
    if kind == "none":
        return None
    if kind != "otlp":
        raise SettingsError("OTEL_TRACES_EXPORTER must be 'otlp' or 'none'")
    protocols = {"http/protobuf": "http", "grpc": "grpc"}
    if (protocol := otlp("PROTOCOL") or "http/protobuf") not in protocols:
        raise SettingsError("OTEL_EXPORTER_OTLP_PROTOCOL must be 'http/protobuf' or 'grpc'")
    # Imported on demand: gRPC costs memory that most deployments need not pay.
    otlp_module: Any = import_module(
        f"opentelemetry.exporter.otlp.proto.{protocols[protocol]}.trace_exporter"
    )
    # The exporters take no encoder. Should they stop reading this name, they are only slower.
    otlp_module.encode_spans = encode_spans
    return cast("SpanExporter", otlp_module.OTLPSpanExporter())


@contextmanager
def span(
    name: str,
    kind: SpanKind = SpanKind.INTERNAL,
    attributes: Mapping[str, object] | None = None,
    *,
    parent: Context | None = None,
) -> Iterator[Span]:
    """A current span. A failure is marked by its type alone: its message may quote a user."""
    started = tracer.start_span(name, parent, kind, attributes)
    token = context.attach(trace.set_span_in_context(started))
    try:
        yield started
    except Exception as error:
        started.set_status(StatusCode.ERROR)
        started.set_attribute("error.type", type(error).__name__)
        raise
    finally:
        context.detach(token)
        started.end()


def in_a_trace() -> bool:
    """Polls and probes run outside any trace, and their calls should not each start one."""
    return trace.get_current_span().is_recording()


def current_trace_id() -> str | None:
    ids = trace.get_current_span().get_span_context()
    return f"{ids.trace_id:032x}" if ids.is_valid else None


def trace_headers() -> dict[str, str]:
    """What an outgoing call or a job carries to continue the current trace."""
    headers: dict[str, str] = {}
    _propagator.inject(headers)
    return headers


def trace_parent(headers: Mapping[str, str]) -> Context:
    return _propagator.extract(headers, Context())
