from litestar import Litestar, Router

from services.education.callbacks import routes as callbacks
from services.education.callbacks.service import Callbacks
from services.education.catalogue import routes as catalogue
from services.education.errors import Error, render
from services.education.scripts import routes as scripts
from services.education.settings import Settings
from services.education.source_sets import routes as source_sets
from services.education.source_sets.service import SourceSets
from shared.clock import Clock, utc_now
from shared.db import Database
from shared.web.app import MIB, build_app
from shared.web.guards import require_token

TOKEN_HEADER = "X-Internal-Token"


def create_app(settings: Settings, clock: Clock = utc_now) -> Litestar:
    db = Database(settings)
    routes = Router(
        "/",
        route_handlers=[catalogue.router, source_sets.router, callbacks.router, scripts.router],
        guards=[require_token(TOKEN_HEADER, settings.internal_token)],
        security=[{TOKEN_HEADER: []}],
    )
    return build_app(
        settings,
        db,
        summary="Stores training-video scripts made from source documents.",
        routes=[routes],
        error=Error,
        render=render,
        provide={
            "db": db,
            "clock": clock,
            "source_sets": SourceSets(db, clock),
            "callbacks": Callbacks(db, clock),
        },
        max_body=10 * MIB,
        token_header=TOKEN_HEADER,
    )
