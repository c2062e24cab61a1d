"""HEAD answers as GET does, without a body and without changing anything."""

import re

from intraday.server.subjects import REGISTRY
from tests.harness import ADMIN, DAY

QUERIES = {
    "/journal": "?format=csv&day=",
    "/exports/books": f"?day={DAY}",
    "/documents/rights": f"?border=MK-RS&timeframe=intraday&day={DAY}",
}


async def test_every_get_route(market):
    await market.set_ntc(100)
    await market.request(await market.trader(), "r")
    parts, mirror = {"direction": "MK-RS", "border": "MK-RS", "day": DAY}, market.hub.platform.mirror("MK-RS")

    async def ask(method, route):
        path = re.sub(r"{(\w+)[^}]*}", lambda part: parts.get(part[1], "x"), route.address) + QUERIES.get(
            route.path, ""
        )
        async with market.http.request(method, market.url + path, headers={"Authorization": f"Bearer {ADMIN}"}) as got:
            return got.status, got.content_type, got.headers.get("Content-Disposition"), bool(await got.read())

    routes, before = [route for route in REGISTRY.routes if route.method == "GET"], mirror.position
    heads = {route.path: await ask("HEAD", route) for route in routes}
    assert mirror.position == before
    assert heads == {route.path: (*(await ask("GET", route))[:3], False) for route in routes}
    assert mirror.position != before  # GET has numbered the document
    assert {heads[path][0] for path in QUERIES} == {200}
