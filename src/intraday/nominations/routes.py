"""The routes of nominations, defaults, breaches and exclusions."""

from intraday.engine.callers import KNOWN, OPERATOR, PARTICIPANT
from intraday.engine.routes import Route
from intraday.nominations.commands.defaults import end_acceptance, end_default, set_acceptance, set_default
from intraday.nominations.commands.exclusions import decide_exclusion
from intraday.nominations.commands.nominations import nominate
from intraday.nominations.queries.defaults import list_acceptances, list_defaults, read_position
from intraday.nominations.queries.lists import list_breaches, list_exclusions, list_nominations

_DEFAULT = "/default-nominations/{direction}/{timeframe}"
_ACCEPTANCE = "/default-acceptances/{direction}/{timeframe}/{holder}"

ROUTES = [
    Route("PUT", "/nominations/{cai}/{day}", PARTICIPANT, nominate, "put_nomination"),
    Route("GET", "/nominations", KNOWN, list_nominations, "get_nominations"),
    Route("PUT", _DEFAULT, PARTICIPANT, set_default, "put_default_nomination"),
    Route("DELETE", _DEFAULT, PARTICIPANT, end_default, "delete_default_nomination"),
    Route("GET", "/default-nominations", KNOWN, list_defaults, "get_default_nominations"),
    Route("PUT", _ACCEPTANCE, PARTICIPANT, set_acceptance, "put_default_acceptance"),
    Route("DELETE", _ACCEPTANCE, PARTICIPANT, end_acceptance, "delete_default_acceptance"),
    Route("GET", "/default-acceptances", KNOWN, list_acceptances, "get_default_acceptances"),
    Route("GET", "/position", PARTICIPANT, read_position, "get_position"),
    Route("GET", "/breaches", KNOWN, list_breaches, "get_breaches"),
    Route("GET", "/exclusions", KNOWN, list_exclusions, "get_exclusions"),
    Route("PATCH", "/exclusions/{id}", OPERATOR, decide_exclusion, "patch_exclusion"),
]
