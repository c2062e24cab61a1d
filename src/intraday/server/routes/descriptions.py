"""The API's own descriptions."""

from aiohttp import web

from intraday.server.auth import ANYONE
from intraday.server.descriptions.asyncapi import asyncapi
from intraday.server.descriptions.openapi import openapi
from intraday.server.routing import Call, json_response, route


@route("GET", "/openapi.json", ANYONE, media=["application/json"])
async def get_openapi(call: Call) -> web.Response:
    """This description of the HTTP API."""
    return json_response(openapi())


@route("GET", "/asyncapi.json", ANYONE, media=["application/json"])
async def get_asyncapi(call: Call) -> web.Response:
    """The websocket, described in AsyncAPI."""
    return json_response(asyncapi())
