"""The route for requests over HTTP."""

from intraday.allocation.commands import request_capacity
from intraday.engine.callers import PARTICIPANT
from intraday.engine.routes import Route

ROUTES = [Route("POST", "/requests", PARTICIPANT, request_capacity, "post_request")]
