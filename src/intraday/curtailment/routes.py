"""The routes of curtailments."""

from intraday.curtailment.commands import curtail
from intraday.curtailment.queries import list_curtailments
from intraday.engine.callers import ANYONE, OPERATOR
from intraday.engine.routes import Route

ROUTES = [
    Route("POST", "/curtailments", OPERATOR, curtail, "post_curtailment", status=201, also={200: lambda r: r.dry_run}),
    Route("GET", "/curtailments", ANYONE, list_curtailments, "get_curtailments"),
]
