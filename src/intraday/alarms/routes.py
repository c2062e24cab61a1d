"""The routes of alarms."""

from intraday.alarms.commands import acknowledge
from intraday.alarms.queries.watch import list_alarms
from intraday.engine.callers import KNOWN
from intraday.engine.routes import Route

ROUTES = [
    Route("GET", "/alarms", KNOWN, list_alarms, "get_alarms"),
    Route("POST", "/alarms/{id}/acknowledgement", KNOWN, acknowledge, "post_acknowledgement"),
]
