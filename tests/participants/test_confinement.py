"""What a TSO's operator can do to participants, and what the credentials that staff issue can read."""

import json

import pytest
import trustme

from tests.chain import DAILY, at, bid, send_bids
from tests.harness import DAY, Trader, eic, request

FORBIDDEN = (403, "forbidden")
OWN = "MK-BG-D-20270115"


@pytest.fixture
async def bidding(start_market):
    """The daily auctions for DAY are open. The clock stands still, so no stamp tells earlier from later."""
    market = await start_market(clock=at("07:00"))
    for direction in ("MK-RS", "MK-BG"):
        await market.set_ntc(100, direction)
    await market.move_clock(at("09:10"))
    yield market
    assert await market.problems() == []


async def another_token(market, trader, **options):
    issued = await market.ok("POST", f"/participants/{trader.eic}/tokens", {"name": "another"}, **options)
    return Trader(trader.eic, issued["token"], issued["token_id"])


async def test_an_operator_manages_only_participants_of_its_borders(market):
    eso = await market.account("eso", tso="ESO")
    for borders, is_its_own in ((["BA-RS"], False), ([], False), (["BA-RS", "MK-BG"], True), (None, True)):
        trader = await market.trader(borders=borders)
        place, pem = f"/participants/{trader.eic}", trustme.CA().cert_pem.bytes().decode()
        for call in (
            ("POST", f"{place}/tokens", {"name": "x"}),
            ("POST", f"{place}/certificates", {"name": "x", "pem": pem}),
            ("PATCH", place, {"name": "Renamed"}),
            ("PATCH", place, {"status": "suspended", "reason": "unpaid"}),
            ("PATCH", place, {"borders": borders and [*borders, "MK-BG"]}),
            ("DELETE", f"/tokens/{trader.token_id}"),
        ):
            assert (await market.call(*call, token=eso))[0] in ((200, 201) if is_its_own else (403,)), (borders, call)


async def test_an_operator_adds_and_removes_only_its_own_borders(market):
    eso = await market.account("eso", tso="ESO")
    new = {"eic": eic(50), "name": "New", "borders": ["BG-MK"]}
    assert await market.refused("POST", "/participants", new | {"borders": ["MK-BG", "BA-RS"]}, token=eso) == FORBIDDEN
    await market.ok("POST", "/participants", new, token=eso)
    everywhere = f"/participants/{(await market.trader()).eic}"
    for place, borders in (
        (f"/participants/{eic(50)}", None),
        (f"/participants/{eic(50)}", ["MK-RS"]),
        (everywhere, []),
    ):
        assert await market.refused("PATCH", place, {"borders": borders}, token=eso) == FORBIDDEN
    await market.ok("PATCH", everywhere, {"borders": ["MK-RS", "BA-RS"]}, token=eso)


async def test_its_token_neither_acts_nor_unseals_on_another_border(bidding):
    market, eso = bidding, await bidding.account("eso", tso="ESO")
    trader = await market.trader()
    confined = await another_token(market, trader, token=eso)
    assert {each["tso"] for each in (await market.ok("GET", "/tokens", owner=trader.eic))["tokens"]} == {None, "ESO"}
    await send_bids(market, trader, bid(7, "43.21"))
    await send_bids(market, confined, bid(7, "1.00"), auction=OWN)
    assert (await market.ok("GET", f"/auctions/{OWN}/bids", token=confined.token))["sets"][0]["bids"][0]["mw"] == 7

    nomination = {"counterpart": trader.eic, "mw": [0] * 24}
    for call in (
        ("GET", f"/auctions/{DAILY}/bids"),
        ("PUT", f"/auctions/{DAILY}/bids", {"bids": []}),
        ("POST", f"/imports?as=bids&dry_run=true&auction={DAILY}", b"period,mw,price\n1,1,1"),
        ("POST", "/requests", request("r")),
        ("PUT", f"/nominations/MK-RS-M-any/{DAY}", nomination),
        ("POST", f"/auctions/{DAILY}/complaints", {"text": "Unfair."}),
    ):
        assert await market.refused(*call, token=confined.token) == FORBIDDEN, call
    assert (await (await market.socket(confined)).request("r"))["code"] == "forbidden"
    rows = (await market.ok("GET", "/journal", token=confined.token))["entries"]
    assert {row["auction"]: "bids" in row for row in rows if row["event"] == "bids_received"} == {
        DAILY: False,
        OWN: True,
    }

    await market.ok("PATCH", f"/participants/{trader.eic}", {"borders": ["MK-RS"]})
    assert await market.refused("DELETE", f"/tokens/{trader.token_id}", token=confined.token) == FORBIDDEN
    await market.ok("DELETE", f"/tokens/{confined.token_id}", token=eso)


async def test_a_credential_issued_after_a_set_cannot_read_it_by_any_road(bidding):
    market, trader = bidding, await bidding.trader()
    earlier = await another_token(market, trader)

    def upload(token, price, **options):
        table = f"period,mw,price\n1,7,{price}".encode()
        return market.ok("POST", "/imports", table, token=token, auction=DAILY, **{"as": "bids"}, **options)

    async def roads(reader):
        socket = await market.socket(reader)
        await socket.send("follow", id="f", after={"MK-RS": 0})
        answers = [
            await market.call("GET", f"/auctions/{DAILY}/bids", token=reader.token),
            await market.ok("GET", "/journal", token=reader.token),
            await market.ok("GET", "/journal", token=reader.token, format="csv"),
            await socket.receive("event", event="bids_received"),
            await upload(reader.token, "1", dry_run="true"),
        ]
        return [any(price in json.dumps(answer) for price in ('"9876.54"', "987654")) for answer in answers]

    await upload(trader.token, "9876.54", key="k")
    later = await another_token(market, trader)
    assert (await roads(trader), await roads(earlier), await roads(later)) == ([True] * 5, [True] * 5, [False] * 5)

    [replaced] = (await upload(later.token, "2", key="k"))["bids"]
    assert (replaced["old_bids"], replaced["old_bids_sealed"]) == ([], True)
    assert (await market.ok("GET", f"/auctions/{DAILY}/bids", token=later.token))["sets"][0]["receipt"] == 2
    last = await another_token(market, trader)
    assert await market.refused("GET", f"/auctions/{DAILY}/bids", token=last.token) == FORBIDDEN
    await market.move_clock(at("09:31"))
    assert (await market.ok("GET", f"/auctions/{DAILY}/bids", token=last.token))["sets"][0]["receipt"] == 2
