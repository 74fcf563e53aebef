"""Encodes spans for OTLP as the SDK does, but each shape of span only once.

A busy service's spans differ in little more than their ids and times. Encoding the rest again
for each of them is the largest cost of tracing.
"""

from collections.abc import Sequence

from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans as encode_in_full
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from opentelemetry.proto.trace.v1.trace_pb2 import ScopeSpans, Span
from opentelemetry.sdk.trace import ReadableSpan


def encode_spans(spans: Sequence[ReadableSpan]) -> ExportTraceServiceRequest:
    request = ExportTraceServiceRequest()
    groups: dict[int, ScopeSpans] = {}
    models: dict[object, Span] = {}
    for span in spans:
        shape, scope = _shape(span), id(span.instrumentation_scope)
        if model := models.get(shape):
            encoded = groups[scope].spans.add()
            encoded.CopyFrom(model)
            _identify(encoded, span)
            continue
        [alone] = encode_in_full([span]).resource_spans
        if scope in groups:
            groups[scope].spans.extend(alone.scope_spans[0].spans)
        else:
            request.resource_spans.append(alone)
            groups[scope] = request.resource_spans[-1].scope_spans[0]
        models[shape] = groups[scope].spans[-1]
    return request


def _shape(span: ReadableSpan) -> object:
    """Everything but the ids and times. A span with rarer parts has a shape of its own."""
    links, parent, status = span.links, span.parent, span.status
    if span.events or span.context.trace_state or any(link.attributes for link in links):
        return object()
    return (
        id(span.instrumentation_scope),
        span.name,
        span.kind,
        status.status_code,
        status.description,
        parent and parent.is_remote,
        *[link.context.is_remote for link in links],
        *(span.attributes or {}).items(),
    )


def _identify(encoded: Span, span: ReadableSpan) -> None:
    for target, ids in zip(
        (encoded, *encoded.links),
        (span.context, *[link.context for link in span.links]),
        strict=True,
    ):
        target.trace_id = ids.trace_id.to_bytes(16)
        target.span_id = ids.span_id.to_bytes(8)
    if parent := span.parent:
        encoded.parent_span_id = parent.span_id.to_bytes(8)
    encoded.start_time_unix_nano = span.start_time or 0
    encoded.end_time_unix_nano = span.end_time or 0
