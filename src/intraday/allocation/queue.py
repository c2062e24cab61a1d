"""Step 2: a border's queue, and the script calls that empty it."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterable
from contextlib import AbstractContextManager
from datetime import date
from functools import partial
from operator import itemgetter
from time import monotonic
from typing import Any, NamedTuple

from intraday.allocation.measurements import DecisionMeasurements
from intraday.allocation.results import outcome_of, rules_changed
from intraday.allocation.script import DaysArchived, RulesOutdated, ScriptCalls, commit_in
from intraday.book.decisions import Decision, Request, decode_decisions
from intraday.engine.mirror import JournalMirror
from intraday.market.borders import Border
from intraday.market.refusals import Refusal
from intraday.store.commits import Commit
from intraday.store.connection import StoreUnavailable

MAX_BATCH = 500
"""The script unpacks two values for each request, and Lua's `unpack` fails near 8,000."""

_FEWEST_BEHIND = 4
"""Fewer requests are not worth a call of their own while another is at the store.

Nor is less than a third of the last backlog: those who have just been answered are about to ask again.
"""

Reply = Callable[[Request, Decision | Refusal], None]
"""Called once with a request's outcome. It must neither block nor raise."""

Answering = AbstractContextManager[None, None]
"""Surrounds a batch's replies. It may add requests, but must show no book: the mirror does not have the batch yet."""

Waiting = tuple[Request, Reply, float, Border]
"""A request, where its outcome goes, when it was queued, and the border under whose rules it was admitted."""
_REQUEST, _QUEUED_AT = itemgetter(0), itemgetter(2)
_ScriptReply = list[Any] | int | StoreUnavailable | None


class _Behind(NamedTuple):
    """A batch that was sent before the last was answered. The script decides it only straight after that one."""

    batch: list[Waiting]
    tag: str
    replies: list[_ScriptReply]
    """Its reply, if that has come before the last was concluded."""


class RequestQueue:
    """One border's requests, first come, first served.

    The usual batch goes from callback to callback, since waking a task costs more than deciding it. One that has to
    wait for anything but the script's reply is finished by `run`. No client that disconnects can cancel either.
    """

    def __init__(
        self, mirror: JournalMirror, capacity: int, answering: Answering, late: "RequestQueue | None" = None
    ) -> None:
        self.late = late or self
        """Takes the requests for archived days."""
        self.measured: DecisionMeasurements = late.measured if late else DecisionMeasurements()

        self._mirror = mirror
        self._calls = ScriptCalls(mirror)
        self._capacity = capacity
        self._answering = answering
        self._call_soon = asyncio.get_running_loop().call_soon
        self._queue: list[Waiting] = []
        self._in_flight: list[Waiting] = []
        self._tag = ""
        """That of the batch in flight, while its reply is still to come to a callback."""
        self._behind: _Behind | None = None
        self._fewest_behind = _FEWEST_BEHIND
        self._is_sole_writer = True
        """Whether the last commit came straight after what was known of the journal."""
        self._is_busy = False
        """While a batch is being decided."""
        self._known_seq = 0
        """How far the journal was known to reach when the batch at the store left."""
        self._unsettled_seq = 0
        """The end of a batch that is decided and not yet in the mirror."""
        self._handed_over: asyncio.Queue[Callable[[], Awaitable[None]] | Exception] = asyncio.Queue()

    @property
    def backlog(self) -> int:
        """How many requests are unanswered, those at the store included."""
        return len(self._queue) + len(self._in_flight) + (len(self._behind.batch) if self._behind else 0)

    def enqueue(self, request: Request, reply: Reply) -> None:
        """`add` a request, and have it dispatched with whatever else this turn of the event loop brings."""
        self.add(request, reply)
        self._call_soon(self.dispatch)

    def add(self, request: Request, reply: Reply) -> None:
        """Put a request last in line, or refuse it as `overloaded` if the queue is full."""
        if len(self._queue) >= self._capacity:
            raise Refusal("overloaded", "Too many requests are waiting; send this one again shortly.")
        self._queue.append((request, reply, monotonic(), self._mirror.state.border))

    def dispatch(self) -> None:
        """Send what waits, if the store can take it now. If not, it leaves when a batch is answered."""
        if self._queue and not self._is_busy:
            self._take_batch()
        elif len(self._queue) >= self._fewest_behind:
            self._send_behind()

    async def drained(self) -> None:
        """Wait until nothing is queued or at the store."""
        while self._is_busy or self._queue:  # noqa: ASYNC110 (each request would pay for an event)
            await asyncio.sleep(0.005)

    async def run(self) -> None:
        """Finish the batches that are handed over, until cancelled; whoever still waits then gets `unavailable`."""
        try:
            while True:
                try:
                    if isinstance(work := await self._handed_over.get(), Exception):
                        raise work
                    await work()
                except RulesOutdated:
                    self._handed_over.put_nowait(self._follow_rules)
                except DaysArchived as archived:
                    self._divert(archived.days)
                except StoreUnavailable as error:
                    self._mirror.lose_contact(error)
                    self._give_up(error)
        finally:
            self._give_up(StoreUnavailable("the server is stopping"))

    def _take_batch(self) -> None:
        """Go on to the next batch, once the last is decided or given up."""
        queue, mirror, behind = self._queue, self._mirror, self._behind
        self._behind, self._tag = None, ""
        self._is_busy = mirror.deciding = bool(queue or behind)
        if not self._is_busy:
            self._in_flight = []
            return
        # The mirror may by now have read beyond a batch that left earlier.
        self._known_seq = self._unsettled_seq if behind else max(mirror.position.seq, self._unsettled_seq)
        try:
            if behind is None:
                self._in_flight = queue[:MAX_BATCH]
                del queue[:MAX_BATCH]
                self._send()
            elif behind.replies:
                self._in_flight = behind.batch
                self._call_soon(self._on_reply, behind.batch, behind.tag, behind.replies[0])
            else:
                self._in_flight, self._tag = behind.batch, behind.tag
            if len(queue) >= self._fewest_behind:
                self._send_behind()
        except Exception as error:
            self._handed_over.put_nowait(error)

    def _send(self) -> None:
        self._tag = self._call(self._in_flight)
        if not self._tag:
            self._handed_over.put_nowait(self._decide)

    def _send_behind(self) -> None:
        """Send a second batch, so that the store need not wait for it. A wait for replicas would hold it up."""
        if self._tag and not self._behind and self._is_sole_writer and not self._mirror.journal.replicas:
            batch = self._queue[:MAX_BATCH]
            if tag := self._call(batch, after=self._tag):
                self._behind = _Behind(batch, tag, [])
                del self._queue[:MAX_BATCH]

    def _call(self, batch: list[Waiting], after: str = "") -> str:
        """The tag of the batch's commit, or nothing if it cannot be sent at once."""
        command, last, tag = self._calls.make([*map(_REQUEST, batch)], batch[0][3], 0, after)
        lane = self._mirror.journal.deciding
        return tag if lane.call_at_once(command.ending_in(last), partial(self._on_reply, batch, tag)) else ""

    def _take_back(self) -> None:
        """The script will not decide the batch behind one that has made no commit, so that goes back in line."""
        if self._behind:
            self._queue[:0], self._behind = self._behind.batch, None

    def _on_reply(self, batch: list[Waiting], tag: str, reply: _ScriptReply) -> None:
        if batch is not self._in_flight:  # its turn has not come, or it has been taken back or given up
            if self._behind and batch is self._behind.batch:
                self._behind.replies.append(reply)
            return
        self._tag = ""
        try:
            if isinstance(reply, list):
                commit = commit_in(reply, tag)
                if not commit.size:
                    self._take_back()
                follows = commit.follows
                self._is_sole_writer = follows.seq <= self._known_seq
                if follows == self._mirror.position:
                    self._conclude(commit)
                else:
                    self._handed_over.put_nowait(partial(self._absorb, commit))
                return
            self._take_back()
            if isinstance(reply, int):  # another writer came between it and the batch before
                self._queue[:0], self._is_sole_writer = batch, False
                self._take_batch()
            else:
                self._handed_over.put_nowait(reply or self._decide)
        except Exception as error:
            self._take_back()
            self._handed_over.put_nowait(error)

    async def _decide(self, searched_until: int = 0) -> None:
        batch = self._in_flight
        await self._absorb(await self._calls.decide([*map(_REQUEST, batch)], batch[0][3], searched_until))

    async def _absorb(self, commit: Commit) -> None:
        if commit.follows != self._mirror.position:
            await self._mirror.absorb(commit, self._known_seq)
        self._conclude(commit)

    def _conclude(self, commit: Commit) -> None:
        batch, self._unsettled_seq = self._in_flight, commit.seq
        self._fewest_behind = max(_FEWEST_BEHIND, min(self.backlog, MAX_BATCH) // 3)
        self._take_batch()  # the next leaves first, so that Redis works on it while this one is answered
        with self._answering:
            new = self._answer(batch, commit)
        self._settle(batch, commit, new)

    def _answer(self, batch: list[Waiting], commit: Commit) -> list[Decision]:
        """Reply to each request, and give the decisions that are new."""
        outcomes: Iterable[Decision | Refusal]
        outcomes = answers = new = decode_decisions(commit.body)
        if commit.size != len(answers):
            before = commit.follows.seq
            new = list({decision.seq: decision for decision in answers if decision.seq > before}.values())
            self.measured.repeats += sum(decision.seq > 0 for decision in answers) - len(new)
            outcomes = map(self._outcome_of, map(_REQUEST, batch), answers)
        for (request, reply, _, _), outcome in zip(batch, outcomes, strict=True):
            reply(request, outcome)
        return new

    def _outcome_of(self, request: Request, answer: Decision) -> Decision | Refusal:
        return outcome_of(request, answer, self._mirror.limits, self._mirror.border)

    def _settle(self, batch: list[Waiting], commit: Commit, new: list[Decision]) -> None:
        """Bring the mirror and the measurements up to date."""
        self._unsettled_seq = 0
        self._mirror.adopt(commit, new)
        now, measured = monotonic(), self.measured
        for decision in new:
            measured.outcomes[decision.outcome] += 1
        measured.latency_seconds.add(map(now.__sub__, map(_QUEUED_AT, batch)))
        measured.batch_size.add((len(batch),))

    async def _follow_rules(self) -> None:
        """Nothing of the batch was decided. What is for a day whose rules are the same keeps its place."""
        await self._mirror.catch_up()
        waiting, border, self._queue = [*self._in_flight, *self._queue], self._mirror.border, []
        for request, reply, queued_at, admitted_by in waiting:
            if admitted_by.on(request.day) == border.on(request.day):
                self._queue.append((request, reply, queued_at, border))
            else:
                reply(request, rules_changed(request.day))
        self._take_batch()

    def _divert(self, days: Collection[date]) -> None:
        """Nothing of the batch was decided. What is for other days keeps its place."""
        batch = self._in_flight
        self._queue[:0] = (waiting for waiting in batch if waiting[0].day not in days)
        for request, reply, _, _ in batch:
            if request.day in days:
                try:
                    self.late.enqueue(request, reply)
                except Refusal as refusal:
                    reply(request, refusal)
        self._take_batch()

    def _give_up(self, error: StoreUnavailable) -> None:
        """Those behind a failed batch fail with it, so that nobody waits out one timeout after another."""
        self._take_back()
        failed, self._queue = [*self._in_flight, *self._queue], []
        self._take_batch()
        for request, reply, _, _ in failed:
            reply(request, error)
