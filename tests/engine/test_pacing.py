"""Long work takes turns: in what order, not how fast."""

import asyncio
from time import monotonic

import pytest

from intraday.engine import pacing
from intraday.engine.pacing import COMMANDS, follower, note_trading, pace, reader, waiting_in


async def turns_taken(workers, steps):
    """Who had each slice, where every step uses a whole one."""
    taken = []

    async def work(name, lines):
        with waiting_in(lines):
            for _ in range(steps):
                await pace()
                taken.append(name)
                ends = monotonic() + 0.004
                while monotonic() < ends:
                    pass

    await asyncio.gather(*(work(*each) for each in workers))
    return taken


async def test_the_loop_has_a_turn_between_any_two_slices():
    ticks, seen = 0, []

    async def tick():
        nonlocal ticks
        while True:
            await asyncio.sleep(0)
            ticks += 1

    async def work():
        await turns_taken([("one", reader("one"))], 1)
        seen.append(ticks)

    ticking = asyncio.create_task(tick())
    await asyncio.gather(*(work() for _ in range(10)))
    ticking.cancel()
    assert len(set(seen)) == 10


async def test_a_reader_with_much_in_progress_gets_no_more_than_another():
    taken = await turns_taken([("greedy", reader("greedy"))] * 10 + [("modest", reader("modest"))], 3)
    assert taken[:8].count("modest") == 3


@pytest.mark.parametrize("lines", [COMMANDS, follower("one")])
async def test_reading_stands_back_further_than_other_work_while_the_loop_is_busy_trading(lines, monkeypatch):
    monkeypatch.setattr(pacing, "_FURTHER_REST_FACTOR", 10**6)
    monkeypatch.setattr(pacing, "_LONGEST_FURTHER_REST_SECONDS", 0.5)
    monkeypatch.setattr(pacing, "_IDLE_SECONDS", 60)

    async def trade():
        while True:
            note_trading(None)
            await asyncio.sleep(0)

    trading = asyncio.create_task(trade())
    taken = await turns_taken([("reader", reader("one")), ("other", lines)], 5)
    trading.cancel()
    assert taken[-2:] == ["reader", "reader"]


async def test_a_command_gets_as_much_as_all_readers_together():
    taken = await turns_taken([("reader", reader(str(n))) for n in range(10)] + [("command", COMMANDS)], 3)
    assert taken[:8].count("command") == 3


async def test_containers_are_emptied_in_steps(monkeypatch):
    containers, sizes = (list(range(450)), set(range(3)), dict.fromkeys(range(201))), []

    async def note():
        sizes.append(sum(map(len, containers)))

    monkeypatch.setattr(pacing, "pace", note)
    await pacing.empty(*containers)
    assert sizes == [454, 254, 204, 201, 1, 0]
