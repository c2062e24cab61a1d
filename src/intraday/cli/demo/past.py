"""A past for the demo. Its market is a real one, whose system clock starts some days ago and is hurried along."""

import asyncio

from intraday.gates.clock import Clock
from intraday.market.instants import Instant, parse_instant
from intraday.server.hub import Hub


class Past:
    """A clock that stands in the past and moves only when told, until `end` joins it to the present."""

    def __init__(self, present: Clock, start: Instant) -> None:
        self._present = present
        self._now: Instant | None = start
        self.clock = Clock(lambda: (self._now or present.now()) * 1000)

    async def move_to(self, hub: Hub, target: Instant) -> None:
        """Stop at the time of each job on the way, as a simulated market does."""
        runners = list(hub.job_runners.values())
        while self.clock.now() < target:
            step = min([target, *(parse_instant(job.due) for runner in runners for job in runner.runnable())])
            # A sign of life, or the gap would count as an outage, and cancel the auctions that fall into it.
            await asyncio.gather(*(mirror.journal.pulse(step) for mirror in hub.platform.borders.values()))
            self._now = step
            await asyncio.gather(*(runner.run_due(target) for runner in runners))

    async def end(self, hub: Hub) -> None:
        """Catch up with the present, and keep to it from then on."""
        await self.move_to(hub, self._present.now())
        self._now = None
        hub.platform.time_passed()
