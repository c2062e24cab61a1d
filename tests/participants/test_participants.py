"""Registration, status over time, and what participants may see of one another."""

import json

import pytest

from intraday.market.instants import parse_instant
from intraday.server.subjects import REGISTRY
from tests.harness import DAY


def hour(number):
    """An instant while period 24 of DAY can be requested."""
    return f"2027-01-15T{number:02d}:00:00.000000Z"


async def change(market, trader, **fields):
    return await market.ok("PATCH", f"/participants/{trader.eic}", fields)


@pytest.mark.parametrize(
    ("decisions", "statuses"),
    [
        # Each decision is a status with the hours at which it starts and ends; then the status at hours 0 to 5.
        ([("excluded", 1, 3)], "aeeaaa"),
        ([("suspended", None, None)], "ssssss"),
        ([("deregistered", 2, None)], "aadddd"),
        ([("suspended", None, None), ("excluded", 1, 3)], "seesss"),
        ([("excluded", None, 4), ("suspended", 1, 2)], "eseeaa"),
        ([("suspended", None, None), ("suspended", None, 2)], "ssaaaa"),
        ([("excluded", None, 2), ("excluded", None, 4)], "eeeeaa"),
        ([("excluded", 1, 3), ("active", None, None)], "aaaaaa"),
        ([("excluded", 3, 5), ("excluded", 1, 2)], "aeaeea"),
        ([("excluded", 2, 4), ("excluded", 1, 2)], "aeeeaa"),
        ([("suspended", None, None), ("active", 3, None)], "sssaaa"),
    ],
)
async def test_status_over_time(market, decisions, statuses):
    await market.set_ntc(100)
    trader = await market.trader()
    for status, starts, until in decisions:
        await change(market, trader, status=status, starts=starts and hour(starts), until=until and hour(until))
    for number, letter in enumerate(statuses):
        await market.move_clock(hour(number))
        [line] = (await market.ok("GET", "/participants", token=None))["participants"]
        result = await market.request(trader, str(number), [24], 1)
        assert (line["status"][0], result.get("code")) == (letter, None if letter == "a" else "not_eligible"), number


async def test_an_exclusion_begins_although_nothing_is_committed_then(market):
    await market.set_ntc(100)
    trader = await market.trader()
    await change(market, trader, status="excluded", starts=hour(1), until=hour(3))
    await market.move_clock(hour(0))
    assert (await market.request(trader, "before", [24], 1))["status"] == "accepted"
    market.hub.platform.clock.simulate(parse_instant(hour(1)))  # as a real clock passes, without an event
    assert (await market.request(trader, "after", [24], 1))["code"] == "not_eligible"


async def test_the_register_and_the_history(market):
    trader = await market.trader()
    await market.move_clock(hour(1))
    await change(market, trader, status="excluded", reason="three breaches", until=hour(3))
    await market.move_clock(hour(4))
    assert (await market.ok("GET", "/participants", token=None))["participants"] == [
        {
            "eic": trader.eic,
            "name": "Example Trading",
            "status": "active",
            "registered_at": "2027-01-14T17:00:00.000000Z",
            "changed_at": hour(3),
        }
    ]
    excluded = {"status": "excluded", "reason": "three breaches", "starts": hour(1), "until": hour(3)}
    history = (await market.ok("GET", f"/participants/{trader.eic}"))["history"]
    unset = dict.fromkeys(("timeframes", "invoice", "daily_until"))
    assert history[1:] == [excluded | unset | {"decided_at": hour(1), "author": "admin"}]
    own = await market.ok("GET", f"/participants/{trader.eic}", token=trader.token)
    assert own["history"] == [spell | {"author": None} for spell in history]


async def test_the_end_of_an_exclusion_that_was_called_off_is_no_change(market):
    trader = await market.trader()
    await change(market, trader, status="excluded", until=hour(3))
    await market.move_clock(hour(1))
    await change(market, trader, status="active")
    await market.move_clock(hour(4))
    assert (await market.ok("GET", f"/participants/{trader.eic}"))["changed_at"] == hour(1)


async def test_registration_per_border_and_timeframe(market):
    await market.set_ntc(100)
    trader = await market.trader(borders=["RS-BA"])
    socket = await market.socket(trader)
    assert (await socket.request("border"))["code"] == "not_eligible"
    assert (await change(market, trader, timeframes=["daily"]))["borders"] == ["BA-RS"]
    await change(market, trader, borders=None)
    assert (await socket.request("timeframe"))["code"] == "not_eligible"
    await change(market, trader, timeframes=["daily", "intraday"], name="Example Power")
    assert (await socket.request("both"))["status"] == "accepted"


async def test_nothing_of_another_participant_shows_on_any_route(market):
    await market.set_ntc(100)
    owner, nosy = await market.trader(), await market.trader()
    cai = (await market.request(owner, "private-grant"))["cai"]
    await market.request(owner, "private-rejection", mw=900)
    own_cai = (await market.request(nosy, "mine"))["cai"]
    cut = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "a line has tripped"}
    operator = await market.account("private-name")
    report = await market.ok("POST", "/curtailments", cut, token=operator)
    await market.ok("DELETE", f"/restrictions/{report['restriction']}", {"agreement": "private-call"}, token=operator)
    await change(market, owner, status="suspended", reason="private-debt")

    parts = {"direction": "MK-RS", "day": DAY, "eic": owner.eic, "id": report["restriction"]}
    asked = {"direction": "MK-RS", "day": DAY, "id": "private-grant"}
    queries = [{}, {"cai": cai}, {"cai": own_cai}, {"day": DAY}, {"format": "csv"}, {"format": "jsonl"}, asked]
    queries += [asked | {"participant": owner.eic}, *({name: owner.eic} for name in ("holder", "owner", "participant"))]
    shown = []
    for route in REGISTRY.routes:
        path = route.path
        if route.method == "GET" and path not in ("/ws", "/participants"):
            for name, value in parts.items():
                path = path.replace(f"{{{name}}}", value)
            shown += [await market.call("GET", path, token=nosy.token, **query) for query in queries]
    socket = await market.socket(nosy)
    await socket.send("follow", id="feed", after={"market": 0, "MK-RS": 0})
    shown += [await socket.receive("event", event="restriction_lifted"), socket.kept]

    text = json.dumps(shown)
    assert own_cai in text
    assert [secret for secret in (owner.eic, owner.token_id, cai, "private-") if secret in text] == []
    assert await market.refused("DELETE", f"/tokens/{owner.token_id}", token=nosy.token) == (404, "not_found")
