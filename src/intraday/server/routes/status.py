"""The server itself: health, metrics, time, borders, timetables and the websocket."""

from datetime import date

from aiohttp import web
from msgspec import Struct

from intraday.market.borders import Border
from intraday.market.refusals import Refusal
from intraday.server.auth import ANYONE, OPERATOR, STAFF
from intraday.server.metrics import render_metrics
from intraday.server.routing import Call, route
from intraday.server.session import serve_websocket
from intraday.service.jobs.listing import Jobs, JobsQuery, list_jobs
from intraday.service.simulation import ClockSetting, Time, move_clock, time_of
from intraday.service.timetable import Timetable, read_timetable


class Health(Struct):
    status: str


class Borders(Struct):
    borders: list[Border]


@route("GET", "/healthz", ANYONE, prefix="")
async def health(call: Call) -> Health:
    """Whether the process is alive."""
    return Health("alive")


@route("GET", "/readyz", ANYONE, prefix="")
async def readiness(call: Call) -> Health:
    """Whether requests can be decided."""
    if not call.platform.ready:
        raise Refusal("unavailable", "The store cannot be reached, or the server is stopping.")
    return Health("ready")


@route("GET", "/metrics", ANYONE, prefix="", media=["text/plain"])
async def metrics(call: Call) -> web.Response:
    """Prometheus metrics."""
    content_type = "text/plain; version=0.0.4; charset=utf-8"
    return web.Response(body=await render_metrics(call.hub), headers={"Content-Type": content_type})


@route("GET", "/ws", ANYONE, prefix="")
async def websocket(call: Call) -> web.StreamResponse:
    """The websocket."""
    return await serve_websocket(call.request, call.visitor)


@route("GET", "/time", ANYONE)
async def get_time(call: Call) -> Time:
    """The platform's time."""
    return time_of(call.platform)


@route("POST", "/clock", OPERATOR)
async def post_clock(call: Call, body: ClockSetting) -> Time:
    """Move a simulated market's clock forward, running each job on the way at its own time."""
    return await move_clock(call.platform, list(call.hub.job_runners.values()), call.hub.couriers, call.sender, body)


@route("GET", "/jobs", STAFF)
async def get_jobs(call: Call, query: JobsQuery) -> Jobs:
    """Past, coming and failing jobs."""
    return await list_jobs(call.platform, query)


@route("GET", "/borders", ANYONE)
async def get_borders(call: Call) -> Borders:
    """The borders served here, with their rules."""
    return Borders([desk.border for desk in call.platform.desks.values()])


@route("GET", "/timetable/{border}/{day}", ANYONE)
async def get_timetable(call: Call, border: str, day: date) -> Timetable:
    """A delivery day's periods with their gates, and the steps that come before it."""
    return await read_timetable(call.platform, border, day)
