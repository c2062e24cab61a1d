"""Whose command runs when.

On one server, a journal has three lines: urgent commands, staff's, and all others. Each line runs in order, and the
three run side by side. Participants and jobs share theirs, so that a nomination which arrived in time is committed
before its matching. Across lines and servers the store decides: a command that has lost to another claims the journal,
and no command of a lower rank commits until it is done.
"""

import asyncio
import contextlib
from collections import Counter
from collections.abc import AsyncIterator

from intraday.engine.callers import Rank, Sender
from intraday.market.ids import random_tag
from intraday.market.refusals import Refusal
from intraday.store.connection import StoreUnavailable
from intraday.store.journal import Journal

_CLAIM_SECONDS = 2.0
"""How long a dead server's claim holds others up."""


class Turns:
    """The commands that wait for one journal on this server."""

    def __init__(self) -> None:
        shared = asyncio.Lock()
        self._lines = {
            Rank.PARTICIPANT: shared,
            Rank.PLATFORM: shared,
            Rank.STAFF: asyncio.Lock(),
            Rank.URGENT: asyncio.Lock(),
        }
        self.waiting: Counter[str] = Counter()
        """How many commands each participant has waiting or running."""

    @contextlib.asynccontextmanager
    async def take(self, sender: Sender, most_waiting: int) -> AsyncIterator[None]:
        """Wait for the sender's turn. A participant with too many commands waiting is refused."""
        name = sender.caller.name
        if sender.rank is Rank.PARTICIPANT and self.waiting[name] >= most_waiting:
            message = f"A participant may have {most_waiting} changes waiting on a border; wait for their answers."
            raise Refusal("rate_limited", message, retry_after_ms=100)
        self.waiting[name] += 1
        try:
            async with self._lines[sender.rank]:
                yield
        finally:
            self.waiting[name] -= 1
            if not self.waiting[name]:
                del self.waiting[name]


class Claim:
    """One command's hold on a journal. It is taken only after a lost attempt, so most commands never pay for it."""

    def __init__(self, journal: Journal, rank: Rank) -> None:
        self.name = f"{rank:d}{random_tag()}"
        self._journal = journal
        self._rank = rank
        self._renewing: asyncio.Task[None] | None = None

    def yields_to(self, holder: str | None) -> bool:
        """Whether the claim that the store holds is of a higher rank."""
        return holder is not None and int(holder[0]) > self._rank

    async def take(self) -> None:
        """Hold the journal against lower ranks, unless a higher one has it."""
        if self._rank is not Rank.PARTICIPANT:
            await self._journal.claim(self.name, _CLAIM_SECONDS)
            self._renewing = self._renewing or asyncio.create_task(self._renew())

    async def _renew(self) -> None:
        while True:
            await asyncio.sleep(_CLAIM_SECONDS / 4)
            with contextlib.suppress(StoreUnavailable):
                await self._journal.claim(self.name, _CLAIM_SECONDS)

    async def aclose(self) -> None:
        """Give the journal back. If the store is away, the claim runs out by itself."""
        if self._renewing is not None:
            self._renewing.cancel()
            with contextlib.suppress(StoreUnavailable):
                await self._journal.claim(self.name, 0)
