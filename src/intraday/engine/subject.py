"""What a subject tells the engine, and the registry that the server makes from all subjects."""

from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from itertools import count
from operator import or_
from types import GenericAlias
from typing import Any, NamedTuple, Protocol, TypeVar

import msgspec

from intraday.engine.codec import PART_BYTES, EventBatch, array_parts, cut_array
from intraday.engine.pacing import pace, paced
from intraday.engine.routes import Route
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.store.commits import DECISIONS, Commit
from intraday.store.journal import Journal

Work = Callable[[Any], Awaitable[None]]
"""What a kind of job does. It takes a `jobs.Run`."""

FollowUp = Callable[[Any, Any], Awaitable[None]]
"""Takes a transaction and an event or signal, and may add to the same commit."""

_LAST_RANK = 100

_Unread = msgspec.defstruct("Unread", [("events", msgspec.Raw)], bases=(EventBatch,))
_open_batch: Callable[[bytes], Any] = msgspec.json.Decoder(_Unread).decode


class Decided(Protocol):
    """What the engine needs to know of a decision, which a script writes without any command."""

    seq: int
    day: date
    received_at: Stamp
    cai: str | None

    @property
    def key(self) -> str:
        """The name under which a repeat finds it."""


class DecisionFormat(NamedTuple):
    """How to read a commit of decisions, write one decision, and apply a commit to the days from a first one on."""

    decode: Callable[[bytes], Sequence[Decided]]
    encode: Callable[[Any], bytes]
    apply: Callable[[State, Any, date], set[date]]
    """Gives the days that it changed."""


@dataclass(frozen=True, kw_only=True)
class Subject:
    """All that one folder adds to the market. Nothing takes effect unless it is listed here."""

    name: str
    events: Sequence[type[Event]] = ()
    tables: Sequence[Table[Any]] = ()
    planned_tables: Sequence[Table[Any]] = ()
    """Tables with a part for each day. A past day that has a part in none of them needs no jobs."""
    debt_tables: Sequence[Table[Any]] = ()
    """Tables that are empty unless money is still to be settled."""
    jobs: Mapping[str, Work] = field(default_factory=dict)
    """By kind. Agendas store the kind, so it may never be renamed."""
    planned_jobs: Sequence[str] = ()
    """The kinds that planning a day puts on the agenda, in a chain whose name ends in that day."""
    job_ranks: Mapping[str, int] = field(default_factory=dict)
    """Of jobs due at the same instant, the lower rank runs first, and kinds without one run last."""
    follow_ups: Mapping[type, FollowUp] = field(default_factory=dict)
    """By the type of event or signal. This is how a subject acts on what a lower one does."""
    routes: Sequence[Route] = ()
    decisions: DecisionFormat | None = None
    count_periods: Callable[[Journal, date], Awaitable[int | None]] | None = None
    """Gives the number of periods for which a day's values are stored, if it has any."""


class NotRegistered(LookupError):
    """No subject lists this event, table or kind of job. It is a mistake in the code, and nothing is committed."""


class Registry:
    """The subjects of a market together. Only what is in it can be written, so all that is written can be read."""

    def __init__(self, subjects: Sequence[Subject]) -> None:
        self.subjects = subjects
        self.events = _unique((event.tag(), event) for each in subjects for event in each.events)
        self.tables = _unique((table.name, table) for each in subjects for table in each.tables)
        self.jobs = _unique(pair for each in subjects for pair in each.jobs.items())
        self.routes = [route for each in subjects for route in each.routes]
        self.planned_tables = [table for each in subjects for table in each.planned_tables]
        self.debt_tables = [table for each in subjects for table in each.debt_tables]
        self.planned_jobs = {kind for each in subjects for kind in each.planned_jobs}
        [self.decisions] = [each.decisions for each in subjects if each.decisions]
        [self.count_periods] = [each.count_periods for each in subjects if each.count_periods]
        self.follow_ups: dict[type, list[FollowUp]] = defaultdict(list)
        for cause, follow_up in (pair for each in subjects for pair in each.follow_ups.items()):
            self.follow_ups[cause].append(follow_up)
        self._ranks = _unique(pair for each in subjects for pair in each.job_ranks.items())
        any_event = reduce(or_, self.events.values())
        self._decode_events: Callable[[bytes], Any] = msgspec.json.Decoder(GenericAlias(list, any_event)).decode

    def rank(self, kind: str) -> int:
        """A kind of job's place among those due at the same instant."""
        return self._ranks.get(kind, _LAST_RANK)

    def check_event(self, event: Event) -> None:
        """Raise NotRegistered for an event that could not be read back."""
        if self.events.get(event.tag()) is not type(event):
            raise NotRegistered(f"{type(event).__name__} is in no subject's `events`.")

    def table(self, name: str) -> Table[Any]:
        """The table, or the part of one, that is stored under this name."""
        whole, _, part = name.partition(":")
        if whole not in self.tables:
            raise NotRegistered(f"The table {whole} is in no subject's `tables`.")
        return self.tables[whole].of(part) if part else self.tables[whole]

    def entries(self, commit: Commit) -> list[Entry]:
        """A commit's events with their seqs; none for a commit of decisions."""
        return [entry for part in self.entry_parts(commit, len(commit.body)) for entry in part]

    def entry_parts(self, commit: Commit, part_bytes: int = PART_BYTES) -> Iterator[list[Entry]]:
        """The same, decoding only about so many bytes for each part."""
        if commit.kind != DECISIONS:
            batch, seqs = _open_batch(commit.body), count(commit.follows.seq + 1)
            for events in map(self._decode_events, cut_array(batch.events, part_bytes)):
                yield [Entry(next(seqs), batch.at, batch.author, batch.token, event) for event in events]

    def records(self, commit: Commit) -> AsyncIterator[Any]:
        """A commit's decisions or its entries, as long work."""
        return self._decisions_paced(commit) if commit.kind == DECISIONS else self.entries_paced(commit)

    async def _decisions_paced(self, commit: Commit) -> AsyncIterator[Decided]:
        async for part in array_parts(commit.body):
            async for decision in paced(self.decisions.decode(part)):
                yield decision

    async def entries_paced(self, commit: Commit) -> AsyncIterator[Entry]:
        """The same as `entries`, as long work."""
        await pace()
        for part in self.entry_parts(commit):
            async for entry in paced(part):
                yield entry

    def made_at(self, commit: Commit) -> list[Stamp]:
        """The time stamps of a commit's records: one for each decision, or the one that its events share."""
        if commit.kind == DECISIONS:
            return [decision.received_at for decision in self.decisions.decode(commit.body)]
        return [_open_batch(commit.body).at]

    def day_made(self, commit: Commit) -> date:
        """The day on which a commit was made."""
        return day_of(parse_instant(self.made_at(commit)[0]))


T = TypeVar("T")


def _unique(pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    found: dict[str, T] = {}
    for name, value in pairs:
        if name in found:
            raise ValueError(f"{name} is declared twice.")
        found[name] = value
    return found
