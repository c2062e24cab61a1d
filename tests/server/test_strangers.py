"""A participant cannot tell what is someone else's from what does not exist, nor find out whose it is."""

import json

from intraday.server.signatures import Signature
from intraday.server.subjects import REGISTRY
from tests.chain import at
from tests.harness import eic
from tests.money import config, go_to, invoices, paid_right, transfer, win_february

DAY = "2027-02-01"
PUBLIC_NAMES = {"day", "direction", "border", "office", "month", "file"}
NAMES_IN_QUERIES = {"cai", "id", "holder", "owner", "participant", "author"}
# Auctions and restrictions are public, and these show a stranger nothing but its own of them.
# A default names no right, and only a holder from the public register.
ABOUT_PUBLIC_THINGS = ("/auctions/", "/restrictions/", "/default-")


def probes(cai, holder, invoice, proposal, token, alarm):
    """For each route that takes the name of something private, the calls that a stranger might try."""
    values = {"counterpart": holder, "mw": [1] * 24}
    table = f"cai,counterpart,day,H1\n{cai},{holder},{DAY},1"
    handover = {"cai": cai, "receiver": holder, "first_day": DAY, "last_day": DAY, "mw": 1}
    return {
        "PUT /nominations/{cai}/{day}": [
            (f"/nominations/{cai}/{DAY}", values | {"mw": [1]}),
            (f"/nominations/{cai}/2027-02-02", values | {"mw": [1] * 25}),
        ],
        "POST /imports": [
            ("/imports?as=nominations&dry_run=true", table.encode()),
            ("/imports?as=nominations", f"{table}\nMK-RS-M-none,{holder},{DAY},1".encode()),
        ],
        "GET /nominations": [(f"/nominations?day={DAY}&cai={cai}",)],
        "GET /explain": [(f"/explain?cai={cai}",), (f"/explain?direction=MK-RS&day={DAY}&id=r&participant={holder}",)],
        "GET /journal": [(f"/journal?cai={cai}",), (f"/journal?participant={holder}",), (f"/journal?author={holder}",)],
        "GET /rights": [(f"/rights?holder={holder}",)],
        "GET /awards": [(f"/awards?holder={holder}",)],
        "POST /transfers": [("/transfers", handover), ("/transfers", handover | {"mw": 9999})],
        "GET /transfers": [(f"/transfers?cai={cai}",)],
        "PATCH /transfers/{id}": [(f"/transfers/{proposal}", {"status": each}) for each in ("confirmed", "withdrawn")],
        "GET /invoices": [(f"/invoices?participant={holder}",)],
        "GET /credit-notes": [(f"/credit-notes?participant={holder}",)],
        "GET /invoices/{number}": [(f"/invoices/{invoice}",), (f"/invoices/{invoice}?format=html",)],
        "GET /participants/{eic}": [(f"/participants/{holder}",)],
        "GET /participants/{eic}/credit": [(f"/participants/{holder}/credit",)],
        "POST /participants/{eic}/tokens": [(f"/participants/{holder}/tokens", {"name": "mine"})],
        "POST /alarms/{id}/acknowledgement": [(f"/alarms/{alarm}/acknowledgement",)],
        "GET /tokens": [(f"/tokens?owner={holder}",)],
        "DELETE /tokens/{id}": [(f"/tokens/{token}",)],
    }


def test_the_table_has_every_route_that_takes_a_private_name():
    wanted = set()
    for route in (each for each in REGISTRY.routes if "participant" in each.access):
        signature = Signature(route)
        fields = {name for _, kind in signature.inputs.values() for name in kind.__struct_fields__}
        if not route.path.startswith(ABOUT_PUBLIC_THINGS) and (
            signature.path.keys() - PUBLIC_NAMES or fields & NAMES_IN_QUERIES
        ):
            wanted.add(f"{route.method} {route.path}")
    assert wanted - {"POST /requests"} == probes(*"abcdef").keys()  # a request's id is its sender's own


async def test_strangers_are_answered_alike(open_market):
    market = await open_market("2027-01-05", config().replace("match_intraday = false", "match_intraday = true"))
    holder, other, debtor, stranger = [await market.trader() for _ in range(4)]
    await win_february(market, debtor)
    await go_to(market, "2027-01-13")
    [bill] = await invoices(market)
    await go_to(market, "2027-01-31", "07:00")
    monthly = await paid_right(market, holder, 10)
    proposal = (await market.ok(*transfer(monthly, other, 1), token=holder.token))["id"]
    await market.set_ntc(100, day=DAY)
    await market.ok(
        "PUT", f"/nominations/{monthly}/{DAY}", {"counterpart": other.eic, "mw": [1] * 24}, token=holder.token
    )

    alarm = (await market.ok("GET", "/alarms", token=other.token))["alarms"][0]["id"]

    async def answers(*names):
        found = {}
        for route, calls in probes(*names).items():
            said = json.dumps([await market.call(route.split()[0], *call, token=stranger.token) for call in calls])
            for name in names:
                said = said.replace(name, "NAME")
            found[route] = said
        return found

    async def compare(cai):
        real = cai, holder.eic, bill["number"], proposal, holder.token_id, alarm
        expected = await answers(*real)
        assert await answers(cai, eic(77), *real[2:]) == expected
        made_up = [name[:-3] + "999" for name in real]
        assert await answers(made_up[0], holder.eic, *made_up[2:]) == expected

    await compare(monthly)
    await market.move_clock(at("18:00", "2027-01-31"))
    await compare(monthly)  # its gate has closed
    await compare((await market.request(holder, "r", [1], day=DAY))["cai"])
