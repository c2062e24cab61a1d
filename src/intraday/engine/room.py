"""Noticing that the store is full, and that it has room again."""

import asyncio
import logging

from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, Trouble
from intraday.market.instants import stamp
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

_SECONDS = 1.0
_FULL = (
    "The store has reached its `maxmemory`, and takes no requests, bids or nominations. Operators can still act. "
    "Raise `maxmemory`, or for the embedded store `embedded_store_bytes`; or lower `archive_after_days`."
)


async def watch_room(platform: Platform, mirror: JournalMirror) -> None:
    """Keep `is_full` and its alarm true to the store until cancelled. In a cluster, each journal has its own node."""
    name = mirror.journal.name
    key, border = f"full/{name}", None if mirror.is_market else name
    while True:
        await asyncio.sleep(_SECONDS)
        try:
            await mirror.journal.check_room()
            mirror.is_full = False
        except StoreUnavailable as error:  # any other failure is for the mirror to notice
            mirror.is_full |= error.is_full
        if mirror.is_full and key not in platform.troubles:
            log.error("Journal %s: %s", name, _FULL)
        platform.report(key, Trouble("store", border, _FULL, stamp(platform.clock.now())) if mirror.is_full else None)
