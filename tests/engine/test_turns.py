"""Whatever participants send, on any server, a halt comes first and a curtailment completes."""

import asyncio
import contextlib

import pytest

from intraday.engine.agenda import OutageNoted
from intraday.engine.callers import PLATFORM, Caller, Rank, Sender
from intraday.market.refusals import Refusal
from tests.chain import MK_RS_ONLY, nominate
from tests.harness import DAY, NO_RATE_LIMIT, eventually

WHY = {"direction": "MK-RS", "day": DAY, "reason": "A line has tripped."}
CUT = WHY | {"periods": [9], "reduce_by_mw": 5, "cause": "emergency"}
NINTH = [0] * 8 + [1] + [0] * 15


@contextlib.asynccontextmanager
async def command_under_way(market, caller):
    """A command on MK-RS that has begun, and ends with the block."""
    platform, begun, may_end = market.hub.platform, asyncio.Event(), asyncio.Event()

    async def act(_):
        begun.set()
        await may_end.wait()

    running = asyncio.create_task(platform.transact(platform.mirror("MK-RS"), Sender(caller), act))
    await begun.wait()
    yield platform.mirror("MK-RS").turns.waiting
    may_end.set()
    await running


async def holder_on(market):
    await market.set_ntc(100)
    trader = await market.trader()
    return trader, (await market.request(trader, "r", [9], 30))["cai"]


async def test_staff_pass_all_that_participants_have_waiting(market):
    trader, cai = await holder_on(market)
    async with command_under_way(market, Caller("participant", "another")) as waiting:
        sent = [asyncio.create_task(nominate(market, trader, cai, trader, NINTH)) for _ in range(50)]
        await eventually(lambda: waiting[trader.eic] == 50)
        await market.ok("POST", "/restrictions", WHY | {"mw": 0})
        await market.set_ntc(25)
        assert (await market.ok("POST", "/curtailments", CUT))["cut_mw"][8] == 5
    assert {status for status, _ in await asyncio.gather(*sent)} == {200}


async def test_a_halt_passes_other_staff_too(market):
    async with command_under_way(market, Caller("operator", "importer")):
        await market.ok("POST", "/restrictions", WHY | {"mw": 0})
        assert (await market.set_ntc(25))["halted_periods"] == list(range(1, 25))


async def test_what_one_participant_has_waiting_is_bounded_and_dropped_with_its_token(start_market):
    market = await start_market("[limits]\nwaiting_commands = 3")
    trader, cai = await holder_on(market)
    async with command_under_way(market, Caller("participant", "another")) as waiting:
        sent = [asyncio.create_task(nominate(market, trader, cai, trader, NINTH)) for _ in range(3)]
        await eventually(lambda: waiting[trader.eic] == 3)
        assert (await nominate(market, trader, cai, trader, NINTH))[1]["code"] == "rate_limited"
        await market.ok("DELETE", f"/tokens/{trader.token_id}")
    assert [status for status, _ in await asyncio.gather(*sent)] == [401] * 3
    assert await market.all_pages("/nominations", "nominations", day=DAY) == []


@pytest.mark.parametrize("caller", [Caller("operator", "dispatch"), PLATFORM])
async def test_a_long_command_loses_at_most_once_to_another_servers_participants(start_market, start_redis, caller):
    url = (await start_redis()).url
    busy, other = [await start_market(NO_RATE_LIMIT + MK_RS_ONLY, redis=url) for _ in range(2)]
    trader, cai = await holder_on(busy)
    platform, attempts, nominations = other.hub.platform, [], []

    async def act(transaction):
        """In each attempt a nomination reaches the other server, and gets every chance to commit."""
        attempts.append(1)
        nominations.append(asyncio.create_task(nominate(busy, trader, cai, trader, NINTH)))
        await asyncio.wait(nominations[-1:], timeout=0.3 if len(attempts) > 1 else None)
        transaction.record(OutageNoted(transaction.stamp, transaction.stamp))

    await platform.transact(platform.mirror("MK-RS"), Sender(caller), act)
    assert len(attempts) == 2
    assert [status for status, _ in await asyncio.gather(*nominations)] == [200, 200]


async def test_a_dead_servers_claim_runs_out_and_never_holds_up_a_halt(market):
    trader, cai = await holder_on(market)
    await market.hub.platform.mirror("MK-RS").journal.claim(f"{Rank.STAFF:d}DEADDEAD", 1)
    waiting = asyncio.create_task(nominate(market, trader, cai, trader, NINTH))
    await market.ok("POST", "/restrictions", WHY | {"mw": 0})
    assert (await waiting)[0] == 200
    events = [row["event"] for row in await market.all_pages("/journal", "entries", border="MK-RS")]
    assert events.index("restriction_placed") < events.index("nominated")


async def test_a_curtailment_that_fails_says_that_its_halt_stands(market, monkeypatch):
    async def overloaded(*_):
        raise Refusal("overloaded", "Other changes kept coming first, and nothing was changed; send it again.")

    await holder_on(market)
    with monkeypatch.context() as planted:
        planted.setattr("intraday.curtailment.commands.record_cuts", overloaded)
        status, answer = await market.call("POST", "/curtailments", CUT, key="k")
    assert status == 503 and f"halted by {answer['restriction']}, but no right was cut" in answer["message"]
    assert (await market.ok("POST", "/curtailments", CUT, key="k"))["restriction"] == answer["restriction"]
