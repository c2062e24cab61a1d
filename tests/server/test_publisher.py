"""The IdATC as subscribers see it."""

import asyncio
from itertools import count

import pytest
from websockets.exceptions import ConnectionClosed

from tests.chain import SystemTime
from tests.harness import DAY, NO_RATE_LIMIT, eventually, request

NEXT_DAY = "2027-01-16"
DIRECTIONS = {"MK-RS", "RS-MK", "MK-BG", "BG-MK", "BA-RS", "RS-BA"}
_marks = count()


async def states(socket):
    """The `atc` messages so far. The answer to a message of our own marks the end."""
    key = f"mark {next(_marks)}"
    await socket.send("unsubscribe", id=key)
    await socket.receive("error", id=key)
    found = [message for message in socket.kept if message["type"] == "atc"]
    socket.kept.clear()
    return found


async def gates(socket):
    return {(state["day"], state["first_open_period"]) for state in await states(socket)}


async def test_the_first_state_follows_the_subscription(market):
    book = await market.set_ntc([100] * 12 + [70] * 12)
    socket = await market.socket()
    await socket.send("subscribe", id="s1", direction="MK-RS", day=DAY)
    assert await socket.receive() == {"type": "subscribed", "id": "s1"}
    assert await socket.receive() == {
        "type": "atc",
        "direction": "MK-RS",
        "day": DAY,
        "seq": book["seq"],
        "mw": [100] * 12 + [70] * 12,
        "first_open_period": 1,
        "halted_periods": [],
    }


async def test_every_kind_of_change_is_pushed(market):
    trader, socket = await market.trader(), await market.socket()
    await socket.subscribe(direction="MK-RS", day=DAY)
    seqs = []

    async def pushed():
        state = await socket.receive("atc")
        seqs.append(state["seq"])
        return state["mw"][8], state["halted_periods"]

    assert await pushed() == (0, [])
    await market.set_ntc(500)
    assert await pushed() == (500, [])
    await market.set_schedules("daily", 120)
    assert await pushed() == (380, [])
    await market.set_schedules("long_term", 50, "RS-MK")
    assert await pushed() == (430, [])
    grant = await market.request(trader, "r", [9], 30)
    assert await pushed() == (400, [])
    assert seqs[-1] == grant["seq"]
    place = {"direction": "MK-RS", "day": DAY, "periods": [9], "reason": "a line has tripped"}
    cut = await market.ok("POST", "/curtailments", {**place, "reduce_by_mw": 10, "cause": "emergency"})
    assert await pushed() == (0, [9])
    await market.ok("DELETE", f"/restrictions/{cut['restriction']}")
    assert (await socket.receive("atc", halted_periods=[]))["mw"][8] == 410
    assert seqs == sorted(set(seqs))


async def test_what_changes_nothing_here_is_not_pushed(market):
    trader, socket = await market.trader(), await market.socket()
    await market.set_ntc(10)
    await socket.subscribe(direction="MK-RS", day=DAY)
    await states(socket)
    await market.request(trader, "rejected", mw=11)
    await market.set_ntc(50, "RS-MK")
    await market.request(trader, "the other way", direction="RS-MK")
    await market.set_ntc(50, day=NEXT_DAY)
    await market.move_clock("2027-01-14T22:00:00Z")
    await market.set_ntc(11)
    assert (await socket.receive("atc"))["mw"] == [11] * 24


async def test_with_netting_a_grant_is_pushed_for_both_directions(start_market):
    market = await start_market('[[borders]]\nname = "MK-RS"\nintraday_netting = true')
    await market.set_ntc(100)
    await market.set_ntc(100, "RS-MK")
    socket = await market.socket(await market.trader())
    await socket.subscribe()
    seq = (await socket.request("r", [1], 30))["seq"]
    assert (await socket.receive("atc", direction="MK-RS", seq=seq))["mw"][0] == 70
    assert (await socket.receive("atc", direction="RS-MK", seq=seq))["mw"][0] == 130


async def test_each_gate_is_pushed_as_it_opens_and_closes(start_market):
    market = await start_market(clock="2027-01-14T12:00:00Z")
    socket = await market.socket()
    await socket.subscribe(direction="MK-RS", day=DAY)
    assert await gates(socket) == {(DAY, None)}
    for now, expected in [
        ("2027-01-14T16:59:59.999999Z", set()),
        ("2027-01-14T17:00:00Z", {(DAY, 1)}),
        ("2027-01-14T22:00:00Z", set()),
        ("2027-01-14T22:00:00.000001Z", {(DAY, 2)}),
        ("2027-01-15T21:00:00Z", {(DAY, 24)}),
        ("2027-01-15T21:00:00.000001Z", {(DAY, None)}),
        ("2027-02-15T00:00:00Z", set()),
    ]:
        await market.move_clock(now)
        assert await gates(socket) == expected, now


async def test_a_wildcard_follows_every_direction_as_days_roll_over(market):
    socket = await market.socket()
    await socket.subscribe()
    assert {(state["direction"], state["day"]) for state in await states(socket)} == {
        (direction, day) for direction in DIRECTIONS for day in ("2027-01-14", DAY)
    }
    await market.set_ntc(70, day=NEXT_DAY)
    await market.move_clock("2027-01-15T16:30:00Z")
    assert await gates(socket) == {("2027-01-14", None), (DAY, 20)}
    await market.move_clock("2027-01-15T17:00:00Z")
    assert (await socket.receive("atc", direction="MK-RS", day=NEXT_DAY))["mw"] == [70] * 24
    assert len(await states(socket)) == 5
    await market.set_ntc(80, day=NEXT_DAY)
    assert (await socket.receive("atc"))["mw"] == [80] * 24


async def test_a_jump_of_months_closes_the_old_days_and_opens_the_new(market):
    await market.set_ntc(40)
    await market.set_ntc(60, day="2027-10-31")
    socket = await market.socket()
    await socket.subscribe(direction="MK-RS")
    await states(socket)
    await market.move_clock("2027-10-31T00:30:00Z")  # the first 02:30: periods 1 to 4 are closed
    assert [(state["day"], state["first_open_period"], state["mw"]) for state in await states(socket)] == [
        ("2027-01-14", None, [0] * 24),
        (DAY, None, [40] * 24),
        ("2027-10-31", 5, [60] * 25),
    ]
    await socket.subscribe("past", direction="MK-RS", day=DAY)
    assert [state["mw"] for state in await states(socket)] == [[40] * 24]


async def test_gates_move_by_themselves_on_a_real_clock(start_market):
    system = SystemTime("2027-01-15T16:59:59.99Z")
    market = await start_market(clock=None, system_clock=system.clock())
    socket = await market.socket()
    await socket.subscribe(direction="MK-RS")
    assert await gates(socket) == {(DAY, 20)}
    system.now = "2027-01-15T17:00:00Z"
    assert await socket.receive("atc", day=NEXT_DAY, first_open_period=1)
    system.now = "2027-01-15T17:00:00.000001Z"
    assert await socket.receive("atc", day=DAY, first_open_period=21)
    assert await market.refused("POST", "/clock", {"now": "2027-01-16T00:00:00Z"}) == (409, "real_clock")

    system.now = "2027-01-15T16:00:00Z"  # the machine's clock is set back
    await market.set_ntc(100)
    assert (await market.request(await market.trader(), "r", [20]))["code"] == "gate_closed"


@pytest.mark.parametrize("first", ["a subscription", "a change"])
async def test_a_wildcard_gets_a_new_day_though_another_saw_it_open_first(start_market, first):
    """On a real clock, much can happen between the opening and the moment the server's timer fires."""
    system = SystemTime("2027-01-15T16:30:00Z")
    market = await start_market(clock=None, system_clock=system.clock())
    wildcard, other = await market.socket(), await market.socket()
    await wildcard.subscribe(direction="MK-RS")
    if first == "a change":
        await other.subscribe(direction="MK-RS", day=NEXT_DAY)
    system.now = "2027-01-15T17:00:00Z"
    if first == "a change":
        await market.set_ntc(5, day=NEXT_DAY)
    else:
        await other.subscribe(direction="MK-RS", day=NEXT_DAY)
    assert await wildcard.receive("atc", day=NEXT_DAY, first_open_period=1)


async def test_the_last_state_of_a_burst_arrives_and_every_state_is_true(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(5000)
    watchers = [await market.socket() for _ in range(3)]
    for watcher in watchers:
        await watcher.subscribe(direction="MK-RS", day=DAY)

    async def fire(socket):
        for number in range(300):
            await socket.send("request", **request(str(number), [9], 1))
            await asyncio.sleep(0)
        return [(await socket.receive("result"))["seq"] for _ in range(300)]

    sockets = [await market.socket(await market.trader()) for _ in range(4)]
    grants = [seq for seqs in await asyncio.gather(*map(fire, sockets)) for seq in seqs]
    for watcher in watchers:
        last = await watcher.receive("atc", seq=max(grants))
        seen = [state for state in (*watcher.kept, last) if state["type"] == "atc"]
        assert [state["seq"] for state in seen] == sorted(state["seq"] for state in seen)
        assert all(state["mw"][8] == 5000 - sum(seq <= state["seq"] for seq in grants) for state in seen)
        assert last["mw"][8] == 3800


async def test_a_subscription_can_be_replaced_and_ended(market):
    socket = await market.socket()
    await socket.subscribe("a", direction="MK-RS", day=DAY)
    await socket.subscribe("b", direction="BA-RS", day=DAY)
    await socket.subscribe("a", direction="MK-BG", day=DAY)
    await socket.send("unsubscribe", id="b")
    await socket.receive("unsubscribed", id="b")
    await states(socket)
    for direction in ("MK-RS", "BA-RS", "MK-BG"):
        await market.set_ntc(5, direction)
    assert (await socket.receive("atc"))["direction"] == "MK-BG"


async def test_heartbeats_carry_the_time_and_each_subscriptions_seq(start_market):
    market = await start_market("[limits]\nheartbeat_seconds = 0.02")
    seq = (await market.set_ntc(5))["seq"]
    socket = await market.socket()
    await socket.subscribe("mine", direction="MK-RS", day=DAY)
    socket.kept.clear()
    assert await socket.receive("heartbeat") == {
        "type": "heartbeat",
        "now": "2027-01-14T17:00:00.000000Z",
        "ready": True,
        "subscriptions": [{"id": "mine", "direction": "MK-RS", "day": DAY, "seq": seq}],
        "feed": None,
        "feed_tags": None,
    }


async def closing_of(socket):
    socket.connection.transport.resume_reading()
    with pytest.raises(ConnectionClosed) as closed:
        await socket.receive("nothing of this type")
    return closed.value.rcvd.code, closed.value.rcvd.reason


async def test_a_client_with_a_backlog_is_dropped_and_delays_nobody(start_market):
    limits = NO_RATE_LIMIT + "backlog_bytes = 65536\nother_messages_per_second = 0\nstall_seconds = 3600"
    # The client shares the server's loop, and holds it for seconds while it reads its backlog.
    market = await start_market(limits + "\nstore_timeout_seconds = 60")
    await market.set_ntc(100_000)
    stuck, healthy = await market.socket(), await market.socket(await market.trader())
    await healthy.subscribe(direction="MK-RS", day=DAY)
    stuck.connection.transport.pause_reading()
    for number in count():  # each round is answered by half a megabyte, which first fills the kernel's buffers
        for _ in range(250):
            await stuck.send("subscribe", id="s")
        seq = (await healthy.request(str(number), [9], 1))["seq"]
        await healthy.receive("atc", seq=seq)
        if market.hub.dropped:
            break
    assert await closing_of(stuck) == (4008, "slow_consumer")
    assert (await healthy.request("last", [9], 1))["status"] == "accepted"


async def test_a_client_that_answers_no_ping_is_dropped(start_market):
    market = await start_market("[limits]\nheartbeat_seconds = 0.05\nstall_seconds = 1")
    healthy, stuck = await market.socket(), await market.socket()
    stuck.connection.transport.pause_reading()
    await eventually(lambda: market.hub.dropped)
    assert await closing_of(stuck) == (4008, "slow_consumer")
    assert (await healthy.subscribe())["type"] == "subscribed"
    assert 'intraday_dropped_connections_total{reason="slow_consumer"} 1.0' in await market.ok("GET", "/metrics")


async def test_a_slow_reader_is_given_the_latest_state_only(start_market):
    market = await start_market("[limits]\nbacklog_bytes = 1000000000\nother_messages_per_second = 0")
    slow = await market.socket()
    [session] = market.hub.sessions
    slow.connection.transport.pause_reading()
    for mw in count(1):
        for _ in range(250):
            await slow.send("subscribe", id="s")
        await slow.send("subscribe", id="s", direction="MK-RS", day=DAY)
        await market.set_ntc(mw)
        if session.outbox.holds_states:
            break
    await slow.send("subscribe", id="last", direction="BA-RS")
    await eventually(lambda: "last" in session._subscriptions)
    for mw in range(1001, 1011):
        await market.set_ntc(mw)
    slow.connection.transport.resume_reading()
    await slow.receive("atc", mw=[1010] * 24)
    assert not [state for state in slow.kept if state["type"] == "atc" and state["mw"][0] > 1000]
