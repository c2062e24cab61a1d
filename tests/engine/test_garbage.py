"""Cycles that have grown old are collected, but not in the middle of trading."""

import asyncio
import gc
import weakref

import pytest

from intraday.engine import garbage
from intraday.engine.pacing import note_trading
from tests.harness import eventually


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.fixture
async def old_garbage(monkeypatch):
    """A weak reference to a cycle that only a full collection frees, and for which one is due."""
    monkeypatch.setattr(garbage, "_LOOK_SECONDS", 0.01)
    monkeypatch.setattr(garbage, "_CALM_SECONDS", 60)
    note_trading(None)
    thresholds, collecting = gc.get_threshold(), asyncio.create_task(garbage.collect_garbage())
    await asyncio.sleep(0)
    cycles = [Cycle()]
    for _ in range(garbage._DUE_AFTER):
        gc.collect(1)
    yield weakref.ref(cycles.pop())
    collecting.cancel()
    gc.unfreeze()
    gc.set_threshold(*thresholds)


@pytest.mark.parametrize("ending", ["_CALM_SECONDS", "_PATIENCE_SECONDS"])
async def test_a_full_collection_waits_for_calm_but_not_for_ever(old_garbage, monkeypatch, ending):
    made = []
    for _ in range(10):
        made += [[] for _ in range(10_000)]
        await asyncio.sleep(garbage._LOOK_SECONDS)
    assert old_garbage() is not None
    monkeypatch.setattr(garbage, ending, 0)
    await eventually(lambda: old_garbage() is None)
