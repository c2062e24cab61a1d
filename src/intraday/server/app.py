"""The aiohttp application: every route, and one shape for every failure."""

import logging
import math

from aiohttp import typedefs, web

from intraday.api.codes import status_of
from intraday.engine.routes import RefusalInFile
from intraday.market.refusals import Refusal, not_found
from intraday.server.downloads import send_file
from intraday.server.hub import HUB, Hub
from intraday.server.routing import Handler, json_response

log = logging.getLogger(__name__)


def make_app(hub: Hub) -> web.Application:
    """An application that serves the routes of every subject."""
    app = web.Application(middlewares=[_refusals], client_max_size=hub.platform.limits.body_bytes)
    app[HUB] = hub
    app.on_response_prepare.append(_add_headers)
    for route in hub.platform.registry.routes:
        handler = Handler(route)
        for method in ("GET", "HEAD") if route.method == "GET" else (route.method,):
            app.router.add_route(method, route.address, handler.handle)
    return app


@web.middleware
async def _refusals(request: web.Request, handler: typedefs.Handler) -> web.StreamResponse:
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
    response: web.StreamResponse = json_response(refusal.as_json(), status_of(refusal.code))
    if isinstance(refusal, RefusalInFile):
        response = await send_file(request, refusal.file, 0, response.status)
    response.headers.update(headers)
    return response


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Server"] = "intraday"
