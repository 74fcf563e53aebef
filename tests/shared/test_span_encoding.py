from hypothesis import given
from hypothesis import strategies as st
from opentelemetry import trace
from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans as encode_in_full
from opentelemetry.sdk.trace import TracerProvider

from shared.telemetry.encoding import encode_spans
from shared.telemetry.tracing import trace_parent

CALLER = {"traceparent": f"00-{'a' * 32}-{'b' * 16}-01"}
TRAITS = ["child", "remote", "state", "link", "event", "error", "attribute", "library"]


def flattened(request):
    return sorted(
        (span.SerializeToString(), scope.scope.name, group.resource.SerializeToString())
        for group in request.resource_spans
        for scope in group.scope_spans
        for span in scope.spans
    )


@given(st.lists(st.sets(st.sampled_from(TRAITS), max_size=2), max_size=8))
def test_spans_are_encoded_exactly_as_the_sdk_encodes_them(shapes):
    provider = TracerProvider(shutdown_on_exit=False)
    ours, library = provider.get_tracer("ours"), provider.get_tracer("library")
    spans = []
    for traits in shapes * 2:
        other = ours.start_span("other")
        parent = trace.set_span_in_context(other) if "child" in traits else None
        if traits & {"remote", "state"}:
            parent = trace_parent(CALLER | ({"tracestate": "a=b"} if "state" in traits else {}))
        span = (library if "library" in traits else ours).start_span("request", parent)
        span.set_attribute("status", 500 if "attribute" in traits else 200)
        if "link" in traits:
            span.add_link(other.get_span_context())
        if "event" in traits:
            span.add_event("happened")
        if "error" in traits:
            span.set_status(trace.StatusCode.ERROR)
        span.end()
        spans.append(span)

    assert flattened(encode_spans(spans)) == flattened(encode_in_full(spans))
