"""Python's collection of cycles, arranged so that it does not hold up trading.

Young objects are collected in small steps, also between the slices of long work. A full collection takes as long as
there are objects, so it never starts by itself: long work has the most of them.
"""

import asyncio
import gc

from intraday.engine.pacing import seconds_of_calm

_NEVER = 2**31 - 1
_DUE_AFTER = 500
"""Young collections, each of which may have let some garbage grow old."""
_CALM_SECONDS, _LOOK_SECONDS, _PATIENCE_SECONDS = 1, 5, 600


async def collect_garbage() -> None:
    """Take over the full collections until cancelled. One that is due waits for a calm second, though not for ever."""
    gc.freeze()  # what start-up made lives for ever
    gc.set_threshold(1500, 1, _NEVER)
    waited = 0
    while True:
        await asyncio.sleep(_LOOK_SECONDS)
        if gc.get_count()[2] >= _DUE_AFTER:
            waited += _LOOK_SECONDS
            if waited >= _PATIENCE_SECONDS or seconds_of_calm() >= _CALM_SECONDS:
                gc.collect()
                waited = 0
