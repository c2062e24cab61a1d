"""The kernel's time of arrival decides, whenever the server gets round to reading."""

import asyncio
import json
import os
import signal
import ssl
import sys
import time
from datetime import date, timedelta

import pytest
import trustme

from intraday.gates.clock import Clock
from intraday.gates.intraday import OLDEST_STAMP, intraday_gate
from intraday.market.configuring import make_border
from intraday.market.instants import SECOND, day_of, parse_instant, stamp
from intraday.server.listener import Listener
from tests.harness import DAY, OPENING, Market, request
from tests.server.test_frames import masked

ALWAYS_OPEN = """
[[borders]]
name = "MK-RS"
intraday_opens = "00:00"
daily_auction = { enabled = false }
nominations = { long_term_gate = "00:00", long_term_cutoff = "00:00", daily_gate = "00:00", daily_cutoff = "00:00" }
"""

with_kernel_times = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux tells when a packet arrived.")


def now():
    return time.time_ns() // 1000


def asking(key, day):
    return masked(json.dumps({"op": "request", **request(key, [20], 1, day=day)}).encode())


@pytest.fixture
def tomorrow():
    return str(day_of(now()) + timedelta(days=1))


@pytest.fixture(params=["plain", "tls"])
def tls(request, tmp_path):
    """The server's certificate and the clients' context, or twice None."""
    if request.param == "plain":
        return None, None
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    authority.configure_trust(context)
    return tmp_path / "server.pem", context


@pytest.fixture
async def live(start_market, tls, tomorrow):
    """A market on the real clock. It shares the test's event loop, so it stands still while the test does not wait."""
    market = await start_market(ALWAYS_OPEN, clock=None, listener=Listener(port=0, tls_cert=tls[0]), tls=tls[1])
    await market.set_ntc(1000, day=tomorrow)
    yield market
    assert await market.problems() == []


@with_kernel_times
async def test_bots_that_send_to_a_frozen_server_keep_their_order_and_their_times(start_server, tls, tomorrow):
    server = await start_server(*(("--tls-cert", tls[0]) if tls[0] else ()), config=ALWAYS_OPEN, clock=None)
    async with Market(server.url, tls[1]) as market:
        await market.set_ntc(150, day=tomorrow)
        trader = await market.trader()
        bots = [await market.socket(trader) for _ in range(200)][::-1]
        frames, times = [asking(str(number), tomorrow) for number in range(200)], []
        server.process.send_signal(signal.SIGSTOP)
        os.waitpid(server.process.pid, os.WUNTRACED)  # noqa: ASYNC222
        try:
            bots[-1].connection.transport.write(frames[-1][:-1])  # the last bot tries to reserve a place
            frames[-1] = frames[-1][-1:]
            for bot, frame in zip(bots, frames, strict=True):
                times.append(now())
                bot.connection.transport.write(frame)
                await asyncio.sleep(0)
            await asyncio.sleep(0.05)
            thawed = now()
        finally:
            server.process.send_signal(signal.SIGCONT)
        results = [await bot.receive("result") for bot in bots]

    assert [result["status"] for result in results] == ["accepted"] * 150 + ["rejected"] * 50
    assert [result["seq"] - results[0]["seq"] for result in results] == list(range(200))
    stamps = [parse_instant(result["received_at"]) for result in results]
    assert all(sent <= each for sent, each in zip(times, stamps, strict=True))
    assert stamps == sorted(stamps)
    assert stamps[-1] < max(thawed, now() - OLDEST_STAMP)


@with_kernel_times
async def test_http_does_not_overtake_what_waits_on_websockets(live, tomorrow):
    trader = await live.trader()
    bots = [await live.socket(await live.trader()) for _ in range(8)]
    for bot in bots:  # several turns' worth
        bot.connection.transport.write(b"".join(asking(str(number), tomorrow) for number in range(190)))
    late = await live.request(trader, "late", [20], 1, day=tomorrow)
    assert late["seq"] > max([(await bot.receive("result", id="189"))["seq"] for bot in bots])


@with_kernel_times
async def test_a_stamp_is_at_most_a_second_old(live, tomorrow):
    bot = await live.socket(await live.trader())
    bot.connection.transport.write(asking("r", tomorrow))
    time.sleep(1.2)  # noqa: ASYNC251
    thawed = now()
    assert thawed - SECOND <= parse_instant((await bot.receive("result"))["received_at"]) <= now() - SECOND


@with_kernel_times
async def test_a_deadline_is_met_by_arriving_and_not_by_being_read(live, tomorrow):
    bot = await live.socket(await live.trader())
    deadline = now() + SECOND // 2
    asked = {"op": "request", **request("r", [20], 1, day=tomorrow, valid_until=stamp(deadline))}
    bot.connection.transport.write(masked(json.dumps(asked).encode()))
    sent = now()
    time.sleep(0.6)  # noqa: ASYNC251
    result = await bot.receive("result")
    assert result["status"] == "accepted" or max(sent, now() - OLDEST_STAMP) > deadline  # on a stalled machine
    assert (await bot.request("s", [20], 1, day=tomorrow, valid_until=stamp(deadline)))["code"] == "expired"


async def test_a_request_behind_other_messages_is_answered_in_order_and_a_goodbye_ends_the_session(live, tomorrow):
    trader, bot = await live.trader(), await live.socket()
    login = masked(json.dumps({"op": "login", "id": "l", "token": trader.token}).encode())
    bot.connection.transport.write(login + asking("a", tomorrow) + masked(b"x" * 200_000) + asking("b", tomorrow))
    first, second = await bot.receive("result"), await bot.receive("result")
    assert (first["id"], second["id"], second["seq"] - first["seq"]) == ("a", "b", 1)
    await asyncio.wait_for(bot.connection.close(), 5)
    assert (bot.connection.close_code, live.hub.sessions) == (1000, set())


async def test_without_the_kernels_times_the_loop_reads(live, tomorrow, monkeypatch):
    monkeypatch.setattr("intraday.server.arrivals._SO_TIMESTAMPNS", 9999)  # an option that the kernel refuses
    bot = await live.socket(await live.trader())
    assert (await bot.subscribe())["type"] == "subscribed"
    bot.connection.transport.write(asking("r", tomorrow))
    unread_until = now()
    assert unread_until <= parse_instant((await bot.receive("result"))["received_at"]) <= now()


@pytest.mark.parametrize(
    ("after_opening", "waited", "objection"),
    [
        (-1, 0.5, "gate_not_open"),
        (-1, 60, "gate_not_open"),
        (0, 0.5, None),
        (0, 60, None),
        (5 * 3600 * SECOND, 1, None),  # the last instant for period 1
        (5 * 3600 * SECOND, 1.000001, "gate_closed"),
        (5 * 3600 * SECOND + 1, 0, "gate_closed"),
    ],
)
def test_waiting_never_opens_a_gate_and_closes_it_only_after_a_second(after_opening, waited, objection):
    gate = intraday_gate(make_border({"name": "MK-RS"}), date.fromisoformat(DAY))
    arrival = parse_instant(OPENING) + after_opening
    stamped = gate.stamped(arrival, arrival + round(waited * SECOND))
    assert (gate.objection(1, stamped), stamped >= arrival) == (objection, True)


def test_only_a_clock_that_runs_with_the_systems_takes_the_kernels_time():
    earlier = now() - 5000
    assert Clock().reading().when(earlier * 1000) == earlier
    assert Clock().reading().when((now() + SECOND) * 1000) <= now()

    simulated, held = Clock(), Clock()
    simulated.simulate(parse_instant(OPENING))
    held.resume_from(now() + 60 * SECOND)  # as after a step back
    for clock in (simulated, held, Clock(lambda: parse_instant(OPENING) * 1000)):
        assert clock.reading().when(earlier * 1000) == clock.now()
