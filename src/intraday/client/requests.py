"""Requests that have no result yet, and the order in which they are sent again."""

import asyncio
import heapq
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import Annotated

import msgspec
from msgspec import Meta

from intraday.api import messages
from intraday.client.endpoint import Backoff
from intraday.client.errors import PASSING, ClientError, Refused, refusal_in
from intraday.client.link import Link, Message
from intraday.client.values import Result
from intraday.market.refusals import quoted
from intraday.market.values import Direction

ShortDirection = Annotated[Direction, Meta(pattern=r"^[!-~]{1,16}(?![\s\S])")]
_Period = Annotated[int, Meta(ge=1, le=100)]


class RequestOp(messages.RequestOp, omit_defaults=True):
    """A request with narrower checks, since the error for a message the server cannot read may not name it."""

    direction: ShortDirection
    periods: Annotated[list[_Period], Meta(min_length=1, max_length=100, description="period numbers from 1 to 100")]


_Border = frozenset[str]


@lru_cache(maxsize=64)
def _border_of(direction: str) -> _Border:
    return frozenset(direction.split("-"))


@dataclass(order=True)
class _Pending:
    number: int
    op: RequestOp = field(compare=False)
    callers: list[asyncio.Future[Result]] = field(compare=False, default_factory=list)
    turned_away: str | None = field(compare=False, default=None)
    """The code of the error for which it is being sent again."""

    @property
    def wanted(self) -> bool:
        return not all(caller.done() for caller in self.callers)

    def settle(self, outcome: Result | ClientError) -> None:
        for caller in self.callers:
            if caller.done():
                continue
            if isinstance(outcome, Result):
                caller.set_result(outcome)
            else:
                caller.set_exception(outcome)


class _Lane:
    """One border's requests. The server keeps their order only within a border, so borders do not wait for each other.

    Requests normally leave without waiting. One that was turned away leaves alone, and all later ones wait for
    its answer: sent together, the second might be let in just after the first was turned away again.
    """

    def __init__(self, link: Link) -> None:
        self.pending: dict[tuple[str, str], _Pending] = {}
        """By id and day."""
        self._link = link
        self._unsent: list[_Pending] = []
        self._in_flight: set[int] = set()
        self._alone = False
        self._pause: asyncio.TimerHandle | None = None
        self._backoff = Backoff()

    def add(self, pending: _Pending) -> None:
        self.pending[pending.op.id, pending.op.day.isoformat()] = pending
        heapq.heappush(self._unsent, pending)
        self._send()

    def start_again(self) -> None:
        self._in_flight.clear()
        self._unsent = sorted(self.pending.values())
        self._send()

    def is_in_flight(self, pending: _Pending) -> bool:
        return pending.number in self._in_flight

    def answer(self, pending: _Pending, outcome: Result | Refused) -> None:
        self._in_flight.remove(pending.number)
        if isinstance(outcome, Refused) and outcome.code in PASSING:
            pending.turned_away = outcome.code
            heapq.heappush(self._unsent, pending)
            if self._pause is None:
                self._pause = asyncio.get_running_loop().call_later(self._backoff.delay(outcome), self._resume)
            return
        self._forget(pending)
        pending.settle(outcome)
        self._backoff.reset()
        if pending.turned_away == "unavailable" and isinstance(outcome, Result):
            for other in self._unsent:  # the store is back for them too
                if other.turned_away == "unavailable":
                    other.turned_away = None
        self._send()

    def _forget(self, pending: _Pending) -> None:
        del self.pending[pending.op.id, pending.op.day.isoformat()]

    def _resume(self) -> None:
        self._pause = None
        self._send()

    def _send(self) -> None:
        while self._unsent and self._link.connected and self._pause is None:
            if self._in_flight and (self._alone or self._unsent[0].turned_away):
                return
            pending = heapq.heappop(self._unsent)
            if pending.wanted:
                self._alone = pending.turned_away is not None
                self._in_flight.add(pending.number)
                self._link.send(pending.op)
            else:
                self._forget(pending)


class Requests:
    """A client's unanswered requests, kept in order for each border."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._lanes: dict[_Border, _Lane] = {}
        self._numbers = count()

    def submit(self, op: RequestOp) -> asyncio.Future[Result]:
        """Send a request, and give the future of its result. A repeat of one that waits shares its deadline too."""
        self._link.check_open()
        if isinstance(op.mw, list) and len(op.mw) == len(op.periods):  # other lengths are the server's to refuse
            op.mw = [mw for _, mw in sorted(zip(op.periods, op.mw, strict=True))]
        op.periods = sorted(op.periods)
        if (border := _border_of(op.direction)) not in self._lanes:
            self._lanes[border] = _Lane(self._link)
        lane = self._lanes[border]
        answered: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        earlier = lane.pending.get((op.id, op.day.isoformat()))
        if earlier is None:
            lane.add(_Pending(next(self._numbers), op, [answered]))
        elif earlier.op == msgspec.structs.replace(op, valid_until=earlier.op.valid_until):
            earlier.callers.append(answered)
        else:
            raise Refused("id_reused", f"Another request with the id {quoted(op.id)} is waiting; choose a new id.")
        return answered

    def send_again(self) -> None:
        """Send all unanswered requests on a new connection, in their original order."""
        for lane in self._lanes.values():
            lane.start_again()

    def receive(self, message: Message) -> None:
        """Take a result or an error."""
        outcome = msgspec.convert(message, Result) if message["type"] == "result" else refusal_in(message)
        if found := self._answered_by(message):
            found[0].answer(found[1], outcome)

    def _answered_by(self, message: Message) -> tuple[_Lane, _Pending] | None:
        if "day" in message and (lane := self._lanes.get(_border_of(message["direction"]))):
            pending = lane.pending.get((message["id"], message["day"]))
            return (lane, pending) if pending and lane.is_in_flight(pending) else None
        # A server that could not read the request names only its id.
        with_this_id = (
            (lane, pending)
            for lane in self._lanes.values()
            for pending in lane.pending.values()
            if pending.op.id == message.get("id") and lane.is_in_flight(pending)
        )
        return next(with_this_id, None)

    def fail(self, error: ClientError) -> None:
        """End every wait with this error."""
        for lane in self._lanes.values():
            for pending in lane.pending.values():
                pending.settle(error)
        self._lanes.clear()
