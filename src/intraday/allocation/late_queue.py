"""Requests for a day whose ids have moved to the archive.

The script will not decide these until the files have been searched for their ids. That happens in a queue of
its own, so requests for other days never wait for a file.
"""

from collections import defaultdict
from datetime import date

from intraday.allocation.queries import archived_decisions
from intraday.allocation.queue import RequestQueue
from intraday.allocation.results import reused
from intraday.book.decisions import Decision
from intraday.market.refusals import Refusal
from intraday.store.archive import ArchiveUnavailable


class LateQueue(RequestQueue):
    """Answers repeats from the archive, and has the script decide the rest."""

    def _send(self) -> None:
        self._handed_over.put_nowait(self._decide)

    async def _decide(self, searched_until: int = 0) -> None:
        batch, searched_until = self._in_flight, await self._mirror.journal.archive.mark()
        ids: dict[date, list[str]] = defaultdict(list)
        for request, *_ in batch:
            ids[request.day].append(request.key)
        known: dict[date, dict[str, Decision] | Refusal] = {}
        for day, keys in ids.items():
            try:
                known[day] = await archived_decisions(self._mirror.journal, day, keys, searched_until)
            except ArchiveUnavailable as error:
                known[day] = error

        self._in_flight = []
        for waiting in batch:
            request, reply, _, _ = waiting
            if isinstance(found := known[request.day], Refusal):
                reply(request, found)
            elif first := found.get(request.key):
                self.measured.repeats += 1
                reply(request, first if request.asks_the_same(first) else reused(first, self._mirror.border))
            else:
                self._in_flight.append(waiting)
        if self._in_flight:
            await super()._decide(searched_until)
        else:
            self._take_batch()
