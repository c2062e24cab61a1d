"""What the product is measured against. Each is a process: `python -m loadtest.yardsticks NAME`.

All but `peer` are written the obvious way, on the product's own libraries and settings: uvloop, no compression, no
access log, and a garbage collector that rarely runs. None of them checks a token.
"""

import asyncio
import contextlib
import gc
import signal
import sys
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Any, Literal

import orjson
import uvloop
from aiohttp import WSMsgType, web
from redis.asyncio import Redis

from intraday.store.embedded import embedded_store

Socket = web.WebSocketResponse[Literal[False]]
Handler = Callable[[Socket, str, dict[str, Any]], Awaitable[None]]

PLAIN_MW = 1_000_000

PEER = Path(__file__).with_name("peer")
BUN = PEER / "node_modules/@oven/bun-linux-x64/bin/bun"

_PLAIN = """
local known = redis.call('HGET', KEYS[1], ARGV[1])
if known then return tonumber(known) end
local mw, granted = tonumber(ARGV[3]), 1
for i = 4, #ARGV do
  if tonumber(redis.call('HGET', KEYS[2], ARGV[i]) or 0) < mw then granted = 0 end
end
if granted == 1 then
  for i = 4, #ARGV do redis.call('HINCRBY', KEYS[2], ARGV[i], -mw) end
end
redis.call('XADD', KEYS[3], '*', 'request', ARGV[2], 'granted', granted)
redis.call('HSET', KEYS[1], ARGV[1], granted)
return granted
"""


async def _answer(socket: Socket, request: dict[str, Any], status: str = "accepted") -> None:
    await socket.send_frame(orjson.dumps({"type": "result", "id": request["id"], "status": status}), WSMsgType.TEXT)


@contextlib.asynccontextmanager
async def echo() -> AsyncIterator[Handler]:
    """Parse each message and answer it."""
    yield lambda socket, _, request: _answer(socket, request)


@contextlib.asynccontextmanager
async def _stocked_store() -> AsyncIterator[tuple[str, Redis]]:
    with tempfile.TemporaryDirectory(prefix="intraday-load-") as folder:
        async with embedded_store(Path(folder)) as url, Redis.from_url(url, max_connections=1000) as store:
            await store.hset("atc", mapping={str(period): PLAIN_MW for period in range(1, 25)})
            yield url, store


@contextlib.asynccontextmanager
async def plain() -> AsyncIterator[Handler]:
    """One script call for each request, to the product's store. Connections wait for it side by side."""
    async with _stocked_store() as (_, store):
        script = store.register_script(_PLAIN)

        async def decide(socket: Socket, sender: str, request: dict[str, Any]) -> None:
            arguments = [sender + request["id"], orjson.dumps(request), request["mw"], *request["periods"]]
            granted = await script(["ids", "atc", "journal"], arguments)
            await _answer(socket, request, "accepted" if granted else "rejected")

        yield decide


async def _peer(stop: asyncio.Event) -> None:
    """The script and the store of `plain`, behind peer/server.js on Bun."""
    async with _stocked_store() as (url, store):
        sha = await store.script_load(_PLAIN)
        bun = await asyncio.create_subprocess_exec(BUN, PEER / "server.js", f"redis+{url}", sha)
        ended = asyncio.create_task(bun.wait())
        ended.add_done_callback(lambda _: stop.set())
        await stop.wait()
        if bun.returncode is None:
            bun.terminate()
        await ended


@contextlib.asynccontextmanager
async def broadcast() -> AsyncIterator[Handler]:
    """Answer a request, then send one state, encoded once, to each subscriber in a loop."""
    subscribers: list[Socket] = []
    state: dict[str, Any] = {"type": "atc", "direction": "MK-RS", "day": "2027-01-15", "seq": 0, "mw": [99_999] * 24}

    async def handle(socket: Socket, _: str, request: dict[str, Any]) -> None:
        if request["op"] == "subscribe":
            subscribers.append(socket)
            await socket.send_frame(orjson.dumps(state), WSMsgType.TEXT)
            return
        state["seq"] += 1
        await socket.send_frame(
            orjson.dumps({"type": "result", "id": request["id"], "status": "accepted", "seq": state["seq"]}),
            WSMsgType.TEXT,
        )
        encoded = orjson.dumps(state)
        for subscriber in subscribers:
            await subscriber.send_frame(encoded, WSMsgType.TEXT)

    yield handle


async def _serve(name: str) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    if name == "peer":
        await _peer(stop)
        return

    async with {"echo": echo, "plain": plain, "broadcast": broadcast}[name]() as handle:

        async def connected(request: web.Request) -> Socket:
            socket: Socket = web.WebSocketResponse(compress=False, decode_text=False)
            await socket.prepare(request)
            sender = request.headers.get("Authorization", "")[-16:]
            async for message in socket:
                await handle(socket, sender, orjson.loads(message.data))
            return socket

        app = web.Application()
        app.router.add_get("/ws", connected)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0, backlog=4096).start()
        gc.freeze()
        gc.set_threshold(50_000, 20, 100)
        print(f"{name} is listening on http://127.0.0.1:{runner.addresses[0][1]}", flush=True)
        await stop.wait()
        await runner.cleanup()


if __name__ == "__main__":
    uvloop.run(_serve(sys.argv[1]))
