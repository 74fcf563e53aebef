"""Light spans for the SDK's sampler, batching and exporters.

The SDK's own span validates, bounds and locks each attribute, which costs a small request more
than its work. Ours take a few constant attributes from our own code, and need none of that.
"""

import random
from collections.abc import Mapping
from time import time_ns
from typing import Any, cast

from opentelemetry import trace
from opentelemetry.context import Context
from opentelemetry.sdk.trace import ReadableSpan, SpanProcessor, TracerProvider
from opentelemetry.sdk.trace.sampling import Decision
from opentelemetry.sdk.util.instrumentation import InstrumentationScope
from opentelemetry.trace import Link, SpanContext, SpanKind, Status, StatusCode, TraceFlags

_SCOPE = InstrumentationScope("quintet")
_FLAGS = {False: TraceFlags(TraceFlags.DEFAULT), True: TraceFlags(TraceFlags.SAMPLED)}


class Tracer:
    """Until it is connected, it passes the caller's trace on and starts none."""

    provider: TracerProvider | None = None
    processor: SpanProcessor | None = None

    def start_span(
        self,
        name: str,
        context: Context | None,
        kind: SpanKind,
        attributes: Mapping[str, Any] | None = None,
    ) -> trace.Span:
        above = trace.get_current_span(context).get_span_context()
        if self.provider is None:
            return trace.NonRecordingSpan(above)
        parent = above if above.is_valid else None
        trace_id = parent.trace_id if parent else random.getrandbits(128)
        verdict = self.provider.sampler.should_sample(context, trace_id, name, kind)
        sampled = verdict.decision is Decision.RECORD_AND_SAMPLE
        ids = SpanContext(
            trace_id, random.getrandbits(64), False, _FLAGS[sampled], verdict.trace_state
        )
        if not sampled or self.processor is None:
            return trace.NonRecordingSpan(ids)
        return _Span(self.provider, self.processor, ids, parent, name, kind, dict(attributes or {}))


class _Span(trace.NonRecordingSpan):
    """It has the attributes of a `ReadableSpan`, which is what exporters read."""

    instrumentation_scope = _SCOPE
    status = Status()
    end_time: int | None = None
    links: tuple[Link, ...] = ()
    events = ()
    dropped_attributes = dropped_events = dropped_links = 0

    def __init__(
        self,
        provider: TracerProvider,
        processor: SpanProcessor,
        ids: SpanContext,
        parent: SpanContext | None,
        name: str,
        kind: SpanKind,
        attributes: dict[str, Any],
    ) -> None:
        super().__init__(ids)
        self._processor, self.resource = processor, provider.resource
        self.context, self.parent = ids, parent
        self.name, self.kind, self.attributes = name, kind, attributes
        self.start_time = time_ns()

    def is_recording(self) -> bool:
        return self.end_time is None

    def update_name(self, name: str) -> None:
        self.name = name

    def set_attribute(self, key: str, value: Any) -> None:
        self.attributes[key] = value

    def set_attributes(self, attributes: Mapping[str, Any]) -> None:
        self.attributes.update(attributes)

    def add_link(self, context: SpanContext, attributes: Any = None) -> None:
        self.links += (Link(context, attributes),)

    def set_status(self, status: Status | StatusCode, description: str | None = None) -> None:
        self.status = status if isinstance(status, Status) else Status(status, description)

    def end(self, end_time: int | None = None) -> None:
        self.end_time = end_time or time_ns()
        self._processor.on_end(cast("ReadableSpan", self))
