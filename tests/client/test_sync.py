"""SyncClient. Its calls run in a thread, since a server in this process needs the test's own event loop."""

import asyncio
import inspect
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from intraday.client import Client, ClientError, Closed, Refused, SyncClient, Unauthorized
from tests.harness import DAY, eventually


@pytest.fixture(autouse=True)
def no_thread_is_left():
    yield
    assert [each for each in threading.enumerate() if each.name == "intraday-client"] == []


def test_it_has_every_call_of_the_client_with_the_same_arguments():
    for name, call in inspect.getmembers(Client, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            twin = getattr(SyncClient, name)
            assert inspect.signature(twin).parameters == inspect.signature(call).parameters, name
            assert twin.__doc__ == call.__doc__ and not inspect.iscoroutinefunction(twin)


async def test_it_trades_watches_and_follows_inside_a_running_event_loop(market):
    trader = await market.trader()
    await market.set_ntc(100)

    async def notebook():
        with SyncClient(market.url, trader.token) as client, client.follow() as feed:
            assert client.connected
            states, alarms = client.watch("MK-RS", DAY), client.watch_alarms()
            assert (next(states).mw[8], next(alarms)) == (100, [])
            result = client.request("MK-RS", DAY, (p for p in (9, 10) if client.capacity("MK-RS", DAY).atc[p]), 30)
            assert next(states).mw[8] == 70
            assert next(feed).details["cai"] == result.cai
            assert feed.cursors["MK-RS"] == result.seq
            with pytest.raises(Refused, match="`mw`"):
                client.request("MK-RS", DAY, [9], 2.5)
            with ThreadPoolExecutor(4) as pool:
                assert sum(pool.map(lambda _: client.request("MK-RS", DAY, [9], 10).mw, range(12))) == 70
        for late in (client.rights, states.__next__, alarms.__next__, feed.__next__):
            with pytest.raises(Closed):
                late()
        with pytest.raises(ClientError, match="opened before"):
            client.open()

    await asyncio.to_thread(asyncio.run, notebook())
    await eventually(lambda: not market.hub.sessions)


async def test_leaving_a_watch_unsubscribes_and_closing_ends_every_wait(market, proxy):
    client = await asyncio.to_thread(SyncClient(proxy.url, (await market.trader()).token).open)
    [session] = await eventually(lambda: market.hub.sessions)
    states = client.watch("MK-RS", DAY)
    await asyncio.to_thread(next, states)
    assert session._subscriptions
    states.close()
    await eventually(lambda: not session._subscriptions)

    feed = await asyncio.to_thread(client.follow().__enter__)
    proxy.lose_replies()
    waits = [feed.__next__, lambda: client.request("MK-RS", DAY, [9], 1, id="lost")]
    waiting = asyncio.gather(*map(asyncio.to_thread, waits), return_exceptions=True)
    await eventually(lambda: b"lost" in proxy.lost)
    await asyncio.to_thread(client.close)
    assert [type(each) for each in await waiting] == [Closed, Closed]
    client.close()


async def test_a_failure_to_open_is_the_clients_own(market):
    with pytest.raises(Closed):
        SyncClient(market.url).time()
    with pytest.raises(Unauthorized):
        await asyncio.to_thread(SyncClient(market.url, "idt_wrong").open)


INTERRUPTED = """
import signal, sys, threading
from intraday.client import SyncClient

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with SyncClient(*sys.argv[1:]) as client, client.follow() as feed:
        try:
            print("reading", flush=True)
            next(feed)
        except KeyboardInterrupt:
            print("interrupted", flush=True)
        print(next(feed).details["text"], flush=True)
        for atc in client.watch("MK-RS", "2027-01-15"):
            print("watching", flush=True)
except KeyboardInterrupt:
    print(threading.active_count(), "thread")
"""


async def test_ctrl_c_loses_no_event_and_leaves_no_thread(market):
    command = [sys.executable, "-X", "dev", "-c", INTERRUPTED, market.url, (await market.trader()).token]
    process = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        assert await process.stdout.readline() == b"reading\n"
        process.send_signal(signal.SIGINT)
        assert await process.stdout.readline() == b"interrupted\n"
        await market.ok("POST", "/notices", {"text": "Hello"})
        assert [await process.stdout.readline() for _ in range(2)] == [b"Hello\n", b"watching\n"]
        process.send_signal(signal.SIGINT)
        printed, complaints = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
    assert (printed, process.returncode) == (b"1 thread\n", 0)
    assert b"Traceback" not in complaints and b"Warning" not in complaints, complaints.decode()
