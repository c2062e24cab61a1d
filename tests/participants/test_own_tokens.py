"""The tokens that a participant makes for itself, and those that can only read."""

import re

import pytest
from websockets.exceptions import ConnectionClosed

from intraday.server.subjects import REGISTRY
from tests.chain import DAILY, at, bid, send_bids
from tests.harness import ADMIN, DAY, Trader, request

FORBIDDEN = (403, "forbidden")


async def made(market, trader, by=None, **more):
    path, body = f"/participants/{trader.eic}/tokens", {"name": "bot", **more}
    issued = await market.ok("POST", path, body, token=by or trader.token)
    return Trader(trader.eic, issued["token"], issued["token_id"])


async def working(market, *traders):
    return [(await market.call("GET", "/me", token=each.token))[0] == 200 for each in traders]


async def test_a_participant_makes_tokens_only_for_itself(market):
    trader, other = await market.trader(), await market.trader()
    await market.set_ntc(100)
    assert (await market.request(await made(market, trader), "r"))["status"] == "accepted"
    for owner in (other.eic, "admin", "nobody"):
        path = f"/participants/{owner}/tokens"
        assert await market.refused("POST", path, {"name": "x"}, token=trader.token) == FORBIDDEN
    for_staff = {"name": "x", "scope": "read"}
    assert await market.refused("POST", "/accounts/admin/tokens", for_staff) == (400, "invalid_request")


async def test_a_read_token_reads_what_its_owner_does_and_changes_nothing(market):
    trader = await market.trader()
    await market.set_ntc(100)
    reader = await made(market, trader, scope="read")
    socket = await market.socket(reader)
    await socket.send("follow", id="f")
    await socket.receive("following")
    cai = (await market.request(trader, "r"))["cai"]
    await socket.receive("event", cai=cai)
    assert [right["cai"] for right in await market.all_pages("/rights", "rights", token=reader.token)] == [cai]
    assert (await market.ok("GET", "/me", token=reader.token))["scope"] == "read"

    journal = await market.ok("GET", "/journal", format="jsonl")
    assert (await socket.request("s"))["code"] == "forbidden"
    parts = {"eic": trader.eic, "id": reader.token_id, "day": DAY, "cai": cai}
    for route in REGISTRY.routes:
        address = market.url + re.sub(r"{(\w+)[^}]*}", lambda part: parts.get(part[1], "x"), route.address)
        headers = {"Authorization": f"Bearer {reader.token}"}
        async with market.http.request(route.method, address, headers=headers) as response:
            assert route.method == "GET" or response.status == 403, route.name
    assert await market.ok("GET", "/journal", format="jsonl") == journal


async def test_a_token_can_do_no_more_than_the_one_it_was_made_with(start_market):
    market = await start_market(clock=at("07:00"))
    await market.set_ntc(100)
    await market.move_clock(at("09:10"))
    trader = await market.trader()
    await send_bids(market, trader, bid(10, "7.77"))
    from_staff = await made(market, trader, ADMIN)
    heir = await made(market, await made(market, from_staff))
    for reader, sees in ((await made(market, trader, scope="read"), True), (from_staff, False), (heir, False)):
        shown = await market.call("GET", f"/auctions/{DAILY}/bids", token=reader.token)
        rows = await market.ok("GET", "/journal", format="jsonl", token=reader.token)
        assert ("7.77" in str(shown), ",777," in rows) == (sees, sees)

    confined = await made(market, await made(market, trader, await market.account("eso", tso="ESO")))
    assert await market.refused("POST", "/requests", request("r"), token=confined.token) == FORBIDDEN


async def test_revoking_a_leaked_token_leaves_no_way_in(market):
    leaked = await market.trader()
    sound = await made(market, leaked, ADMIN)
    child = await made(market, leaked)
    grandchild = await made(market, child)
    await market.ok("DELETE", f"/tokens/{child.token_id}", token=grandchild.token)  # which hides nothing
    socket = await market.socket(grandchild)
    answer = await market.ok("DELETE", f"/tokens/{leaked.token_id}", token=sound.token)
    assert answer["also_revoked"] == [grandchild.token_id]
    assert await working(market, leaked, child, grandchild, sound) == [False, False, False, True]
    with pytest.raises(ConnectionClosed, match="credential_revoked"):
        await socket.receive("result")


@pytest.mark.parametrize("shows_the_new", [False, True])
async def test_replacing_a_token_keeps_those_made_with_it(market, shows_the_new):
    old = await market.trader()
    new, reader = await made(market, old), await made(market, old, scope="read")
    await market.ok("DELETE", f"/tokens/{old.token_id}", token=(new if shows_the_new else old).token)
    assert await working(market, old, new, reader) == [False, True, True]
    await market.ok("DELETE", f"/tokens/{old.token_id}")  # an operator can still end them all
    assert await working(market, new, reader) == [False, False]


async def test_own_tokens_are_bounded(market):
    trader, too_many = await market.trader(), (409, "too_many_tokens")
    one_more = "POST", f"/participants/{trader.eic}/tokens", {"name": "x"}
    held = [await made(market, trader) for _ in range(20)]
    for _ in range(30):
        assert await market.refused(*one_more, token=trader.token) == too_many
        await market.ok("DELETE", f"/tokens/{held.pop().token_id}", token=trader.token)
        held.append(await made(market, trader))
    await market.ok("DELETE", f"/tokens/{held.pop().token_id}", token=trader.token)
    assert await market.refused(*one_more, token=trader.token) == too_many
    await market.ok(*one_more)
    await market.move_clock("2027-01-15T17:00:00Z")
    await market.ok(*one_more, token=trader.token)
