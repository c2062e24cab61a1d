import asyncio
import time

from loadtest.generator import Connection
from loadtest.loads import Demand, bots, connected, yardstick
from loadtest.market import Participant
from loadtest.yardsticks import PLAIN_MW

ANYONE = [Participant("eic", "token")]


async def test_plain_checks_ids_and_capacity():
    async with yardstick("plain") as plain, connected(plain, Connection, ANYONE) as [connection]:

        async def status(key, periods, mw):
            connection.prepare([Demand().next() | {"id": key, "periods": periods, "mw": mw}])
            connection.keep_in_flight(1)
            await connection.finished()
            return connection.exchanges()[0].answer["status"]

        assert [await status("a", [1, 2], PLAIN_MW - 1) for _ in range(2)] == ["accepted"] * 2
        assert await status("b", [2, 3], 2) == "rejected"
        assert await status("c", [3], PLAIN_MW) == "accepted"
        assert await status("d", [1, 2], 1) == "accepted"


async def test_a_request_that_is_sent_late_counts_from_when_it_was_due():
    async with yardstick("echo") as echo, bots(echo, ANYONE) as bot:
        asyncio.get_running_loop().call_soon(time.sleep, 0.3)
        run = await bot.steady(10, per_second=100)
    assert run.requests == 10
    assert run.latency_ms(1) >= 200  # the last was due after 100 ms
