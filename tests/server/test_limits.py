"""Floods, and each limit of the configuration."""

import asyncio
import gc
import json
from collections import Counter
from time import monotonic

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from intraday.api.messages import CloseCode
from intraday.server.session import Session
from tests.harness import DAY, eventually, request


async def test_a_participants_rate_covers_all_its_connections_and_nobody_else(start_market):
    market = await start_market("[limits]\nrequests_per_second = 5")
    await market.set_ntc(1000)
    flooder, other = await market.trader(), await market.trader()
    sockets, started = [await market.socket(flooder) for _ in range(2)], monotonic()
    for number in range(100):
        await sockets[number % 2].send("request", **request(str(number), mw=1))
    answers = [await socket.receive("result", "error") for socket in sockets for _ in range(50)]
    refused = [answer for answer in answers if answer["type"] == "error"]

    granted = 100 - len(refused)
    assert 5 <= granted <= 5 + 5 * (monotonic() - started)
    assert all(error["code"] == "rate_limited" and 0 < error["retry_after_ms"] <= 200 for error in refused)
    assert (await market.capacity())["allocated"][8] == granted
    assert (await market.request(other, "r"))["status"] == "accepted"

    await asyncio.sleep(0.21)  # the longest wait that was named
    assert (await sockets[0].request(refused[0]["id"], mw=1))["status"] == "accepted"


async def test_over_http_the_rate_gives_429_and_leaves_the_key_unused(start_market):
    market = await start_market("[limits]\nrequests_per_second = 1")
    trader = await market.trader()
    for number in range(100):
        headers = {"Authorization": f"Bearer {trader.token}", "Idempotency-Key": str(number)}
        async with market.http.post(market.url + "/api/v1/requests", json=request("r"), headers=headers) as response:
            if response.status != 200:
                break
    assert (response.status, response.headers["Retry-After"]) == (429, "1")

    async def status_of_another_request():
        status, _ = await market.call("POST", "/requests", request("other"), token=trader.token, key=str(number))
        return status != 429 and status

    assert await eventually(status_of_another_request) == 200


async def test_a_full_queue_gives_overloaded_and_the_id_stays_free(start_market):
    market = await start_market("[limits]\nwaiting_requests = 2\nrequests_per_second = 0")
    await market.set_ntc(1000)
    socket = await market.socket(await market.trader())
    for number in range(200):
        await socket.send("request", **request(str(number), mw=1))
    answers = [await socket.receive("result", "error") for _ in range(200)]
    outcomes = Counter(answer.get("code", "accepted") for answer in answers)
    assert set(outcomes) == {"accepted", "overloaded"}
    assert (await market.capacity())["allocated"][8] == outcomes["accepted"]
    again = next(answer["id"] for answer in answers if answer["type"] == "error")
    assert (await socket.request(again, mw=7))["mw"] == 7


async def test_a_flood_of_junk_is_read_slowly_and_holds_up_nobody(start_market):
    market = await start_market("[limits]\nother_messages_per_second = 10")
    await market.set_ntc(100)
    healthy = await market.socket(await market.trader())
    started, flooder = monotonic(), await market.socket()
    for _ in range(2000):
        await flooder.connection.send("junk")
    await flooder.receive("error")
    assert (await healthy.request("r"))["status"] == "accepted"
    assert market.hub.errors["invalid_request"] <= 11 + 10 * (monotonic() - started)


@pytest.mark.parametrize("code", ["rate_limited", "invalid_request"])
async def test_more_connections_buy_a_flooder_no_more_refusals(start_market, code):
    market = await start_market("[limits]\nrequests_per_second = 1\nother_messages_per_second = 20")
    flooder, other = await market.trader(), await market.socket(await market.trader())
    sockets, started = [await market.socket(flooder) for _ in range(10)], monotonic()
    for number in range(1000):
        await sockets[number % 10].send("request", **request(str(number), mw=int(code == "rate_limited")))
    await eventually(lambda: market.hub.errors[code] >= 20)
    assert (await other.request("r"))["code"] == "not_published"
    assert market.hub.errors[code] <= 2 + len(sockets) + 20 * (monotonic() - started)

    for socket in sockets:  # what they leave unread would take most of a minute
        socket.connection.transport.abort()
    await eventually(lambda: len(market.hub.sessions) == 1)


async def test_connections(start_market):
    market = await start_market("[limits]\nconnections = 2")
    first, _ = await market.socket(), await market.socket()
    with pytest.raises(InvalidStatus) as refused:
        await market.socket()
    assert (refused.value.response.status_code, json.loads(refused.value.response.body)["code"]) == (503, "overloaded")
    await first.connection.close()
    await eventually(lambda: len(market.hub.sessions) == 1)
    assert (await (await market.socket()).subscribe())["type"] == "subscribed"


async def test_subscriptions(start_market):
    socket = await (await start_market("[limits]\nsubscriptions = 2")).socket()
    answers = [await socket.subscribe(key, day=DAY) for key in "abca"]
    assert [answer["type"] for answer in answers] == ["subscribed", "subscribed", "error", "subscribed"]
    await socket.send("unsubscribe", id="a")
    assert (await socket.subscribe("c"))["type"] == "subscribed"


async def test_message_and_body_sizes_are_exact(start_market):
    market = await start_market("[limits]\nmessage_bytes = 1024\nbody_bytes = 2048")
    socket = await market.socket()
    for size, answer in ((1025, "error"), (1024, "subscribed")):
        await socket.connection.send('{"op": "subscribe", "id": "s"}'.ljust(size))
        assert (await socket.receive("subscribed", "error"))["type"] == answer
    for size, status in ((2049, 413), (2048, 200)):
        assert (await market.call("PUT", f"/capacity/MK-RS/{DAY}/ntc", b'{"mw": 5}'.ljust(size)))[0] == status


async def test_a_message_of_many_megabytes_ends_only_its_own_connection(market):
    healthy, socket = await market.socket(), await market.socket()
    # Only the frame's header: the server must refuse without waiting for the five megabytes it announces.
    socket.connection.transport.write(b"\x81\xff" + (5 << 20).to_bytes(8) + b"mask" + b" " * 100)
    with pytest.raises(ConnectionClosed) as closed:
        await socket.receive("error")
    assert closed.value.rcvd.code == 1009
    assert (await healthy.subscribe())["type"] == "subscribed"


async def test_horizon(start_market):
    market = await start_market("[limits]\nhorizon_days = 3")
    socket = await market.socket(await market.trader())
    assert (await socket.request("r", day="2027-01-17"))["code"] == "gate_not_open"
    assert (await socket.request("r", day="2027-01-18"))["code"] == "invalid_request"
    await market.set_ntc(5, day="2027-01-17")
    assert await market.refused("PUT", "/capacity/MK-RS/2027-01-18/ntc", {"mw": 5}) == (400, "invalid_request")
    await market.move_clock("2028-01-01T00:00:00Z")
    assert (await market.capacity(day="2027-01-17"))["ntc"] == [5] * 24  # the past stays readable


async def test_pings_are_answered_and_a_close_is_echoed(market):
    connection = (await market.socket()).connection
    await asyncio.wait_for(await connection.ping(b"hello"), 20)
    await connection.close(4321)
    assert connection.close_code == 4321


@pytest.mark.parametrize("ending", ["close", "abort", "drop"])
async def test_an_ended_connection_leaves_memory_without_the_collector(market, ending):
    def sockets():
        return {id(each) for each in gc.get_objects() if type(each) is Session}

    gc.collect()
    gc.disable()
    try:
        before, socket = sockets(), await market.socket(await market.trader())
        await socket.subscribe()
        await socket.request("r")
        assert sockets() - before
        if ending == "close":
            await socket.connection.close()
        elif ending == "abort":
            socket.connection.transport.abort()
        else:
            market.hub.drop_all(CloseCode.JOURNAL_REWOUND)
        await eventually(lambda: not sockets() - before)
    finally:
        gc.enable()
