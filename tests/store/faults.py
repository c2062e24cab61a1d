"""What the durability tests share: a burst that keeps its own records, and a look behind the server."""

import asyncio
import contextlib
import json
import socket
import struct
from pathlib import Path

import redis
from websockets.exceptions import ConnectionClosed

from intraday.evidence.queries.verification import verify
from intraday.server.subjects import REGISTRY
from intraday.store.embedded import socket_url
from intraday.store.keys import Keys
from tests.harness import DAY, eventually, request

KEYS = Keys("MK-RS")
NTC = 100_000


def client(url):
    return redis.Redis.from_url(url, protocol=2, socket_timeout=20)


def embedded_pid(data_dir):
    with socket_url(data_dir) as url, client(url) as store:
        return store.info("server")["process_id"]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def contents(url):
    """Every key's value, less the probes, receipts and used allowances, which no journal holds."""
    with client(url) as store:
        read = {
            b"hash": store.hgetall,
            b"stream": store.xrange,
            b"zset": lambda key: store.zrange(key, 0, -1),
            b"string": store.get,
        }
        keys = [key for key in store.scan_iter() if key.split(b":")[2:3] not in ([b"probe"], [b"receipt"], [b"used"])]
        return {key.decode(): read[store.type(key)](key) for key in keys}


async def problems_at(location):
    async with location.visit() as store:
        return [problem for finding in await verify(REGISTRY, store) for problem in finding.problems]


def reset(connection):
    """Vanish as a crashed client does."""
    connection.transport.get_extra_info("socket").setsockopt(
        socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
    )
    connection.transport.abort()


class Burst:
    """Connections that keep requests of 1 MW in flight until stopped, cut off or answered with an error."""

    def __init__(self, trader, name="burst"):
        self.trader, self.name = trader, name
        self.sent, self.results, self.errors, self.close_codes = {}, {}, [], []
        self._tasks, self._stopping = [], False

    async def start(self, *markets, connections=4, in_flight=25):
        sockets = [await market.socket(self.trader) for market in markets for _ in range(connections)]
        self._tasks = [asyncio.create_task(self._run(opened, in_flight)) for opened in sockets]
        await self.progress()
        return self

    async def progress(self, count=500):
        wanted = len(self.results) + count
        await eventually(lambda: len(self.results) >= wanted)

    async def stop(self):
        self._stopping = True
        await asyncio.wait_for(asyncio.gather(*self._tasks), 30)

    async def _run(self, opened, in_flight):
        waiting = 0
        try:
            while True:
                with contextlib.suppress(ConnectionClosed):  # answers may still be there to read
                    while waiting < in_flight and not (self._stopping or self.errors):
                        number = len(self.sent)
                        key, first = f"{self.name}{number}", 1 + number % 23
                        self.sent[key] = request(key, [first, first + 1], 1)
                        waiting += 1
                        await opened.send("request", **self.sent[key])
                if not waiting:
                    return
                answer = json.loads(await opened.connection.recv())
                if answer["type"] == "result":
                    self.results[answer["id"]] = answer
                elif answer["type"] == "error":
                    self.errors.append(answer["code"])
                waiting -= answer["type"] in ("result", "error")
                await asyncio.sleep(0)
        except ConnectionClosed as closed:
            self.close_codes.append(closed.rcvd and closed.rcvd.code)

    async def check_kept(self, market):
        """Every acknowledged grant is there. Sending everything again gives each id exactly one."""
        held = await rights(market)
        assert {result["cai"] for result in self.results.values()} <= set(held)

        opened, again, keys = await market.socket(self.trader), {}, list(self.sent)
        for start in range(0, len(keys), 1000):
            for key in keys[start : start + 1000]:
                await opened.send("request", **self.sent[key])
            for _ in keys[start : start + 1000]:
                answer = await opened.receive("result", "error")
                again[answer["id"]] = answer
        assert {key: again[key] for key in self.results} == self.results
        assert sorted(await rights(market)) == sorted(answer["cai"] for answer in again.values())
        asked = [period for each in self.sent.values() for period in each["periods"]]
        assert (await market.capacity())["allocated"] == [asked.count(period) for period in range(1, 25)]


async def rights(market):
    return [right["cai"] for right in await market.all_pages("/rights", "rights", day=DAY, limit=10_000)]


async def open_for_trade(market):
    await market.set_ntc(NTC)
    return await market.trader()


async def lift_restore_halts(market):
    placed = await market.all_pages("/restrictions", "restrictions")
    halts = [each for each in placed if "restored from a backup" in each["reason"]]
    assert halts
    for halt in halts:
        await market.ok("DELETE", f"/restrictions/{halt['id']}", {"agreement": "nothing was lost"})


async def until_unready(market):
    async def unready():
        return (await market.call("GET", "/readyz"))[0] == 503

    await eventually(unready)
