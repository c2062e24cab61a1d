"""The aiohttp application: every route, and one shape for every failure."""

import logging
import math

from aiohttp import web
from aiohttp.typedefs import Handler

from intraday.market.refusals import Refusal, not_found
from intraday.server.hub import HUB, Hub
from intraday.server.routes import (
    access,
    auctions,
    capacity,
    console,
    descriptions,
    evidence,
    exports,
    imports,
    interventions,
    nominations,
    participants,
    settlement,
    status,
    transfers,
)
from intraday.server.routing import ROUTES, RefusalInXml, json_response, xml_response

log = logging.getLogger(__name__)

_MODULES_WITH_ROUTES = (
    access,
    auctions,
    capacity,
    console,
    descriptions,
    evidence,
    imports,
    exports,
    interventions,
    nominations,
    participants,
    settlement,
    status,
    transfers,
)

_STATUS = {
    "invalid_request": 400,
    "unauthorized": 401,
    "forbidden": 403,
    "not_eligible": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "too_large": 413,
    "invalid_bids": 422,
    "rate_limited": 429,
    "internal_error": 500,
    "archive_unavailable": 500,
    "overloaded": 503,
    "unavailable": 503,
}
_AGAINST_THE_RULES = 409


def make_app(hub: Hub) -> web.Application:
    app = web.Application(middlewares=[_refusals], client_max_size=hub.platform.limits.body_bytes)
    app[HUB] = hub
    app.on_response_prepare.append(_add_headers)
    for each in ROUTES:
        app.router.add_route(each.method, each.path, each.handle)
    return app


@web.middleware
async def _refusals(request: web.Request, handler: Handler) -> web.StreamResponse:
    headers = {}
    try:
        return await handler(request)
    except Refusal as raised:
        refusal = raised
    except web.HTTPNotFound:
        refusal = not_found("There is no such route; the API is under /api/v1.")
    except web.HTTPMethodNotAllowed as error:
        headers["Allow"] = ", ".join(sorted(error.allowed_methods))
        refusal = Refusal("method_not_allowed", f"This route takes {headers['Allow']}.")
    except ConnectionError:
        raise
    except Exception:
        log.exception("%s %s failed.", request.method, getattr(request.match_info.route.resource, "canonical", ""))
        refusal = Refusal("internal_error", "The server failed, and the outcome is unknown; its log has the cause.")

    request.app[HUB].errors[refusal.code] += 1
    if refusal.code == "unauthorized":
        headers["WWW-Authenticate"] = "Bearer"
    if "retry_after_ms" in refusal.details:
        headers["Retry-After"] = str(math.ceil(refusal.details["retry_after_ms"] / 1000))
    response = json_response(refusal.as_json(), _STATUS.get(refusal.code, _AGAINST_THE_RULES))
    if isinstance(refusal, RefusalInXml):
        response = xml_response(refusal.document, response.status)
    response.headers.update(headers)
    return response


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Server"] = "intraday"
