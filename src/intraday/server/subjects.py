"""The one list of all subjects, lowest first, and the routes that are the server's own."""

from aiohttp import web

from intraday.alarms import subject as alarms
from intraday.allocation import subject as allocation
from intraday.auctions import subject as auctions
from intraday.book import subject as book
from intraday.curtailment import subject as curtailment
from intraday.engine import core
from intraday.engine.callers import ANYONE
from intraday.engine.platform import Platform
from intraday.engine.routes import Route
from intraday.engine.subject import Registry, Subject
from intraday.evidence import subject as evidence
from intraday.files import subject as files
from intraday.market.refusals import invalid
from intraday.nominations import subject as nominations
from intraday.participants import subject as participants
from intraday.server.console import console_file, console_page
from intraday.server.descriptions.asyncapi import asyncapi
from intraday.server.descriptions.openapi import openapi
from intraday.server.metrics import render_metrics
from intraday.server.routing import Call, json_response
from intraday.server.session import serve_websocket
from intraday.settlement import subject as settlement
from intraday.transfers import subject as transfers


async def read_metrics(call: Call) -> web.Response:
    """Prometheus metrics."""
    content_type = "text/plain; version=0.0.4; charset=utf-8"
    return web.Response(body=await render_metrics(call.hub), headers={"Content-Type": content_type})


async def open_websocket(call: Call) -> web.StreamResponse:
    """The websocket."""
    if call.request.method == "HEAD":
        raise invalid("This address is for websockets, which are opened with GET.")
    return await serve_websocket(call.request, call.visitor)


def describe_http(platform: Platform) -> web.Response:
    """This description of the HTTP API."""
    return json_response(openapi(platform.registry))


def describe_websocket(platform: Platform) -> web.Response:
    """The websocket, described in AsyncAPI."""
    return json_response(asyncapi(platform.registry))


_SERVER = Subject(
    name="server",
    routes=[
        Route("GET", "/ws", ANYONE, open_websocket, "websocket", prefix=""),
        Route("GET", "/metrics", ANYONE, read_metrics, "metrics", prefix="", media=["text/plain"]),
        Route("GET", "/", ANYONE, console_page, "console_page", prefix=""),
        Route("GET", "/console/{file:.+}", ANYONE, console_file, "console_file", prefix=""),
        Route("GET", "/openapi.json", ANYONE, describe_http, "get_openapi", media=["application/json"]),
        Route("GET", "/asyncapi.json", ANYONE, describe_websocket, "get_asyncapi", media=["application/json"]),
    ],
)

REGISTRY = Registry(
    [
        core.SUBJECT,
        participants.SUBJECT,
        book.SUBJECT,
        allocation.SUBJECT,
        auctions.SUBJECT,
        nominations.SUBJECT,
        transfers.SUBJECT,
        curtailment.SUBJECT,
        settlement.SUBJECT,
        files.SUBJECT,
        evidence.SUBJECT,
        alarms.SUBJECT,
        _SERVER,
    ]
)
