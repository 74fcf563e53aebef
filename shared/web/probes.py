"""The routes that Kubernetes and Prometheus call."""

from litestar import Response, Router, get
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, disable_created_metrics, generate_latest

from shared.db import Database
from shared.db.migrations import pending_migrations
from shared.errors import Unavailable
from shared.wire import Wire


class Health(Wire):
    status: str


def probes(service: str, db: Database) -> Router:
    disable_created_metrics()  # type: ignore[no-untyped-call]

    @get("/healthz")
    async def alive() -> Health:
        """The process answers. Nothing else is asked, so an outage restarts no replica."""
        return Health("ok")

    @get("/readyz")
    async def ready() -> Health:
        """The database answers, and is migrated."""
        if pending := await pending_migrations(service, db):
            raise Unavailable(f"run 'quintet migrate {service}' to apply {', '.join(pending)}")
        return Health("ok")

    @get("/metrics", media_type="text/plain")
    async def metrics() -> Response[str]:
        """Metrics in the Prometheus text format."""
        return Response(
            generate_latest().decode(), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4}
        )

    return Router("/", route_handlers=[alive, ready, metrics], tags=["operations"])
