"""The client reaches every route that a participant may call, with every filter. The routes say which those are."""

import contextlib
import inspect
import io
from collections import defaultdict

import pandas as pd
import pytest

from intraday.client import Client, Closed, Refused
from intraday.engine.routes import API
from intraday.server.routing import Handler
from intraday.server.signatures import Signature
from intraday.server.subjects import REGISTRY
from tests.chain import DAILY, MK_RS_ONLY, at, bid, send_bids
from tests.harness import DAY, eic

# Requests go over the websocket, and the descriptions are for tools.
OTHERWISE = {"post_request", "get_openapi", "get_asyncapi"}
# Paging is the client's business. The others matter only to staff.
NO_FILTER = {"limit", "after", "participant", "holder", "owner", "jobs"}
TAKE_ANY_FILTER = ("export", "import_file")

SAMPLES = {
    **dict.fromkeys(("day", "first_day", "last_day", "paid_on", "month", "start", "end"), DAY),
    **dict.fromkeys(("at", "since", "until"), at("12:00")),
    **dict.fromkeys(("direction", "border"), "MK-RS"),
    **dict.fromkeys(("counterpart", "receiver", "eic"), eic(1)),
    **dict.fromkeys(("content", "table"), b"a,b"),
    **dict.fromkeys(("mw", "periods"), [1]),  # noqa: RUF024
    "bids": [],
}


def arguments_of(call):
    parameters = list(inspect.signature(call).parameters.values())
    return {each.name: SAMPLES.get(each.name, "x") for each in parameters if each.kind is not each.VAR_KEYWORD}


async def test_every_route_and_filter_of_a_participant_has_a_call(start_market, monkeypatch):
    reached, handle = defaultdict(set), Handler.handle

    async def note(handler, request):
        reached[handler._route.name].update(request.query)
        return await handle(handler, request)

    monkeypatch.setattr(Handler, "handle", note)
    market = await start_market(MK_RS_ONLY)
    trader = await market.trader()
    routes = [route for route in REGISTRY.routes if route.prefix == API and {None, "participant"} & set(route.access)]
    queries = {
        route.name: Signature(route).inputs["query"][1] for route in routes if "query" in Signature(route).inputs
    }
    filters = {name: set(query.__struct_encode_fields__) - NO_FILTER for name, query in queries.items()}
    anything = {name: SAMPLES.get(name, "x") for name in set().union(*filters.values()) - {"as", "dry_run", "kind"}}
    reached.clear()

    async with Client(market.url, trader.token) as client:
        with pytest.raises(Refused, match="use one of") as unknown:
            await client.export("nonsense")
        attempts = [(client.export, {"name": name}) for name in unknown.value.message[:-1].split("of ")[1].split(", ")]
        attempts += [
            (call, arguments_of(call))
            for name, call in inspect.getmembers(client, inspect.iscoroutinefunction)
            if not name.startswith("_")
        ]
        for call, arguments in attempts:
            with contextlib.suppress(Refused):
                await call(**(anything if call.__name__ in TAKE_ANY_FILTER else {}) | arguments)

    assert {route.name for route in routes} - OTHERWISE - set(reached) == set()
    assert {name: wanted - reached[name] for name, wanted in filters.items() if wanted - reached[name]} == {}


async def test_the_calls_give_what_the_routes_hold(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("08:00"))
    trader = await market.trader()
    await market.set_ntc(100)
    await market.move_clock(at("09:00"))
    await send_bids(market, await market.trader(), bid(70, "9"))
    async with Client(market.url, trader.token) as client:
        assert (await client.participant())["eic"] == (await client.me())["name"] == trader.eic
        assert len(await client.participants()) == 2
        report = await client.import_file(b"period,mw,price\n1,50,4.00\n", "bids", auction=DAILY)
        assert report["bids"][0]["receipt"] == 2
        await market.move_clock(at("18:00"))
        assert await client.curve(DAILY) == [{"price": "9.00", "mw": 70}, {"price": "4.00", "mw": 50}]
        assert [await client.complain(DAILY, "Too dear.")] == await client.complaints(DAILY)

        grant = await client.request("MK-RS", DAY, [1], 30, id="r")
        assert [right.cai for right in await client.rights(timeframe="intraday")] == [grant.cai]
        assert await client.explain(grant.cai) == await client.explain(direction="MK-RS", day=DAY, id="r")
        assert [row["event"] for row in await client.journal(cai=grant.cai, since="2027-01-14 18:00")] == ["grant"]
        assert await client.journal(cai=grant.cai, until="2027-01-14 18:00") == []
        assert (await client.summary("MK-RS", DAY))["granted_mw"][0] == 30
        assert pd.read_csv(io.BytesIO(await client.export("books", day=DAY, direction="MK-RS"))).atc[0] == 70
        assert grant.cai.encode() in await client.export("journal", day=DAY)
        assert b"<quantity>100<" in await client.export("offer_document", auction=DAILY)

        order = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "Line down"}
        halt = (await market.ok("POST", "/curtailments", order))["restriction"]
        assert await client.restrictions("MK-RS", DAY, status="active") == [await client.restriction(halt)]
        assert [each["reason"] for each in await client.curtailments(day=DAY)] == ["Line down"]
        assert [await market.ok("POST", "/notices", {"text": "Hello"})] == await client.notices()
        await market.move_clock(at("12:00", "2027-01-16"))
        assert [len(each["hours"]) for each in await client.breaches(2027)] == [1]
        assert await client.exclusions() == []

        assert "2027-01-07" in (await client.working_days("EMS", 2027))["holidays"]
        assert (await client.invoice_dates("MK-RS", 2027))[0]["issued"] == "2027-02-01"
        await market.ok("PUT", f"/offices/EMS/rates/vat/{DAY}", {"value": "20"})
        assert [each["value"] for each in await client.rates("EMS", "vat")] == ["20"]
        spare = await market.ok("POST", f"/participants/{trader.eic}/tokens", {"name": "spare"})
        await client.revoke_token(spare["token_id"])
        assert [each["id"] for each in await client.tokens() if not each["revoked_at"]] == [trader.token_id]


async def test_alarms_are_pushed_across_a_break_until_the_client_closes(market, proxy):
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(proxy.url, trader.token) as client:
        lists = client.watch_alarms()
        assert await anext(lists) == []
        proxy.cut()
        await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "suspended", "reason": "Unpaid"})
        assert [each.kind for each in await anext(lists)] == ["suspended"]
        await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "active"})
        assert await anext(lists) == []
    with pytest.raises(Closed):
        await anext(lists)


async def test_defaults_own_tokens_and_the_past(market):
    holder, other = await market.trader(), await market.trader()
    await market.set_ntc(100)
    place = "MK-RS", "intraday"
    async with Client(market.url, holder.token) as client, Client(market.url, other.token) as counterpart:
        await market.move_clock(at("18:30"))
        grant = await client.request("MK-RS", DAY, [9], 30)
        assert [each["cai"] for each in (await client.position(DAY))["unnominated"]] == [grant.cai]
        assert not (await client.set_default_nomination(*place, other.eic)).accepted
        assert [await counterpart.set_default_acceptance(*place, holder.eic)] == await counterpart.default_acceptances()
        assert [each.accepted for each in await client.default_nominations()] == [True]
        [nomination] = await client.nominations(DAY)
        assert (nomination.status, nomination.by_default) == ("matching", ["holder", "counterpart"])
        await counterpart.end_default_acceptance(*place, holder.eic)
        await client.end_default_nomination(*place)
        assert await client.default_nominations() == await counterpart.default_acceptances() == []

        issued = await client.issue_token("dashboard", "read")
        async with Client(market.url, issued["token"]) as reader:
            assert await reader.rights() == await client.rights()
            with pytest.raises(Refused, match="forbidden"):
                await reader.request("MK-RS", DAY, [9], 1)
        assert (await client.revoke_token(issued["token_id"]))["revoked_at"]

        instants = "2027-01-14 18:29", pd.Timestamp("2027-01-14 19:30", tz="Europe/Sofia")
        assert [(await client.capacity("MK-RS", DAY, at=each)).atc[8] for each in instants] == [100, 70]
        moves = pd.read_csv(io.BytesIO(await client.export("atc", direction="MK-RS", day=DAY)))
        assert list(moves[moves.period == 9].atc) == [100, 70]
