"""The routes of nominations, breaches and exclusions."""

from intraday.engine.callers import KNOWN, OPERATOR, PARTICIPANT
from intraday.engine.routes import Route
from intraday.nominations.commands.exclusions import decide_exclusion
from intraday.nominations.commands.nominations import nominate
from intraday.nominations.queries import list_breaches, list_exclusions, list_nominations

ROUTES = [
    Route("PUT", "/nominations/{cai}/{day}", PARTICIPANT, nominate, "put_nomination"),
    Route("GET", "/nominations", KNOWN, list_nominations, "get_nominations"),
    Route("GET", "/breaches", KNOWN, list_breaches, "get_breaches"),
    Route("GET", "/exclusions", KNOWN, list_exclusions, "get_exclusions"),
    Route("PATCH", "/exclusions/{id}", OPERATOR, decide_exclusion, "patch_exclusion"),
]
