"""Step 2: a border's queue, and the one script call at a time that empties it."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Collection
from datetime import date
from time import monotonic

from intraday.allocation.measurements import DecisionMeasurements
from intraday.allocation.results import outcome_of
from intraday.allocation.script import DaysArchived, decide_batch
from intraday.book.decisions import Decision, Request, decode_decisions
from intraday.engine.mirror import JournalMirror
from intraday.market.refusals import Refusal
from intraday.store.commits import Commit
from intraday.store.connection import StoreUnavailable

log = logging.getLogger(__name__)

MAX_BATCH = 500
"""The script unpacks two values for each request, and Lua's `unpack` fails near 8,000."""

Reply = Callable[[Request, Decision | Refusal], None]
"""Called once with a request's outcome. It must neither block nor raise."""

Waiting = tuple[Request, Reply, float]


class RequestQueue:
    """One border's requests, first come, first served.

    It runs in a task of its own, so a client that disconnects cannot cancel a batch.
    """

    def __init__(self, mirror: JournalMirror, capacity: int, late: "RequestQueue | None" = None) -> None:
        self.late = late or self
        """Takes the requests for archived days."""
        self.measured: DecisionMeasurements = late.measured if late else DecisionMeasurements()

        self._mirror = mirror
        self._capacity = capacity
        self._queue: deque[Waiting] = deque()
        self._in_flight: list[Waiting] = []
        self._unsettled_seq = 0
        """The end of a batch that is decided and not yet in the mirror."""
        self._woken = asyncio.Event()
        self._idle = asyncio.Event()
        self._idle.set()

    @property
    def backlog(self) -> int:
        """How many requests are unanswered, those at the store included."""
        return len(self._queue) + len(self._in_flight)

    def enqueue(self, request: Request, reply: Reply) -> None:
        """Put a request last in line, or refuse it as `overloaded` if the queue is full."""
        if len(self._queue) >= self._capacity:
            raise Refusal("overloaded", "Too many requests are waiting; send this one again shortly.")
        if not self._queue:
            self._idle.clear()
            self._woken.set()
        self._queue.append((request, reply, monotonic()))

    async def drained(self) -> None:
        """Wait until nothing is queued or at the store."""
        await self._idle.wait()

    async def run(self) -> None:
        """Decide one batch after another until cancelled; whoever still waits then gets `unavailable`."""
        queue = self._queue
        try:
            while True:
                await self._woken.wait()
                self._mirror.deciding = True
                while queue:
                    self._in_flight = [queue.popleft() for _ in range(min(len(queue), MAX_BATCH))]
                    try:
                        await self._decide(self._in_flight)
                    except DaysArchived as archived:
                        self._divert(archived.days)
                    except StoreUnavailable as error:
                        self._mirror.lose_contact(error)
                        self._give_up(error)
                self._mirror.deciding = False
                self._woken.clear()
                self._idle.set()
        finally:
            self._give_up(StoreUnavailable("the server is stopping"))

    async def _decide(self, batch: list[Waiting], searched_until: int = 0) -> None:
        mirror = self._mirror
        known_seq = max(mirror.position.seq, self._unsettled_seq)
        commit = await decide_batch(mirror, [waiting[0] for waiting in batch], searched_until)
        if commit.follows != mirror.position:
            await mirror.absorb(commit, known_seq)

        self._in_flight, self._unsettled_seq = [], commit.seq
        call_soon = asyncio.get_running_loop().call_soon
        if self._queue:  # the next batch leaves first, so that Redis works on it while this one is answered
            call_soon(lambda: self._settle(batch, commit, self._answer(batch, commit)))
        else:  # right behind the answers' writes, and so before anything that their readers ask next
            call_soon(self._settle, batch, commit, self._answer(batch, commit))

    def _answer(self, batch: list[Waiting], commit: Commit) -> list[Decision]:
        """Reply to each request, and give the decisions that are new."""
        answers = new = decode_decisions(commit.body)
        if commit.size != len(answers):
            before = commit.follows.seq
            new = list({decision.seq: decision for decision in answers if decision.seq > before}.values())
            self.measured.repeats += sum(decision.seq > 0 for decision in answers) - len(new)
        for (request, reply, _), decision in zip(batch, answers, strict=True):
            reply(
                request,
                decision if new is answers else outcome_of(request, decision, self._mirror.limits, self._mirror.border),
            )
        return new

    def _settle(self, batch: list[Waiting], commit: Commit, new: list[Decision]) -> None:
        """Bring the mirror and the measurements up to date."""
        self._unsettled_seq = 0
        self._mirror.adopt(commit, new)
        now, measured = monotonic(), self.measured
        measured.outcomes.update([decision.outcome for decision in new])
        measured.latency_seconds.add(*[now - waiting[2] for waiting in batch])
        measured.batch_size.add(len(batch))

    def _divert(self, days: Collection[date]) -> None:
        """Nothing of the batch was decided. What is for other days keeps its place."""
        batch, self._in_flight = self._in_flight, []
        self._queue.extendleft(waiting for waiting in reversed(batch) if waiting[0].day not in days)
        for request, reply, _ in batch:
            if request.day in days:
                try:
                    self.late.enqueue(request, reply)
                except Refusal as refusal:
                    reply(request, refusal)

    def _give_up(self, error: StoreUnavailable) -> None:
        """Those behind a failed batch fail with it, so that nobody waits out one timeout after another."""
        for request, reply, _ in (*self._in_flight, *self._queue):
            reply(request, error)
        self._in_flight = []
        self._queue.clear()
