"""`intraday backup` and `intraday restore`. A backup holds the journals only; all else follows from them."""

import contextlib
from collections.abc import Iterator
from datetime import date
from itertools import chain
from pathlib import Path

from intraday.engine.agenda import JobScheduled
from intraday.engine.archiving import archive_before
from intraday.engine.callers import PLATFORM
from intraday.engine.codec import EventBatch, encode
from intraday.engine.day_lengths import DAY_HOURS, DayMeasured, check_lengths
from intraday.engine.editions import BORDER
from intraday.engine.limits import Limits
from intraday.engine.losses import halt_job
from intraday.engine.replay import DAMAGE, DayPart, Replay
from intraday.engine.setup import CURRENT, FORMAT_VERSION, SETUP, FormatRaised, MarketRestored, Setup, check_format
from intraday.engine.startup import journal_names
from intraday.engine.state import Event
from intraday.engine.subject import Registry
from intraday.gates.clock import Clock
from intraday.market.days import ONE_DAY
from intraday.market.ids import random_tag
from intraday.market.instants import stamp
from intraday.market.refusals import Refusal, quoted
from intraday.store import backup_file
from intraday.store.commits import EVENTS, START, Commit, Position
from intraday.store.journal import Journal
from intraday.store.keys import MARKET
from intraday.store.location import PATIENT_SECONDS, Location, Store
from intraday.store.permissions import check_permissions
from intraday.store.rebuilding import Rebuild, claim_empty

Heads = dict[str, Position]

ARCHIVE_EVERY_BYTES = 16 << 20
"""A restore archives as it goes, since years of history need not fit into Redis at once."""


async def back_up(store: Store, path: Path) -> Heads:
    """Copy each journal up to where it stands now. Servers may go on writing."""
    # The market's head is read last, so that it knows every participant whom a border's journal names.
    heads: Heads = {}
    while list(heads) != (names := await journal_names(store)):  # again, if a border was added meanwhile
        heads = {name: await store.journal(name).head() for name in names}
    with backup_file.writing(path) as write:
        for name, head in heads.items():
            position = START
            async for commit in store.journal(name).commits():
                if commit.seq > head.seq or commit.follows != position:
                    break
                write(name, commit)
                position = commit.position
            if position != head or head == START:
                message = f"Journal {name} breaks off after seq {position.seq}, so no backup was written; run verify."
                raise Refusal("damaged_store", message)
    return heads


async def restore(registry: Registry, location: Location, path: Path, clock: Clock | None = None) -> Heads:
    """Rebuild a market, journal that, and have its sales halted. Gives the heads as the backup has them.

    The store is not opened until the whole file has been checked and replayed once.
    """
    for _ in backup_file.read(path):  # the checksum first, so that damage is not mistaken for a newer release's data
        pass
    trial = _Reading(registry, path)
    last_commits = {name: commit for name, commit, _ in trial}
    notes = _notes(registry, last_commits, trial.replays[MARKET].state[SETUP][CURRENT], clock or Clock())
    first_kept = max(registry.day_made(last) for last in last_commits.values()) - Limits().archive_after_days * ONE_DAY
    async with location.occupy(PATIENT_SECONDS) as store:
        for name in last_commits if location.archive else ():
            if name != MARKET:
                await store.journal(name).archive.prepare()
        await check_permissions(store, last_commits, restoring=True)
        await claim_empty(store)
        await _rebuild(store, _Reading(registry, path, notes), first_kept)
    return {name: commit.position for name, commit in last_commits.items()}


def _notes(registry: Registry, last_commits: dict[str, Commit], setup: Setup, clock: Clock) -> dict[str, Commit]:
    """One more commit for each journal. They are part of the restore, so no market is ever whole without them."""
    reached = setup.simulated_now or max(at for last in last_commits.values() for at in registry.made_at(last))
    now = setup.simulated_now or max(reached, stamp(clock.now()))
    halt = halt_job(f"The market was restored from a backup of {reached}; later grants are lost.", reached)
    raised = [FormatRaised(FORMAT_VERSION)] if setup.format_version < FORMAT_VERSION else []
    notes = {}
    for name, last in last_commits.items():
        events: list[Event] = [*raised, MarketRestored(reached)] if name == MARKET else [JobScheduled(halt)]
        body = encode(EventBatch(now, PLATFORM.name, None, events))
        notes[name] = Commit(last.seq + len(events), len(events), random_tag(), last.tag, EVENTS, body)
    return notes


class _Reading:
    """One pass through a backup: each commit, with what replaying it adds."""

    def __init__(self, registry: Registry, path: Path, notes: dict[str, Commit] | None = None) -> None:
        self.notes = notes or {}
        self.registry = registry
        self.path = path
        self.replays: dict[str, Replay] = {}

    def __iter__(self) -> Iterator[tuple[str, Commit, dict[date, DayPart]]]:
        for name, commit in chain(backup_file.read(self.path), self.notes.items()):
            if name not in self.replays:
                self.replays[name] = Replay(self.registry, self._refuse)
            try:
                parts = self.replays[name].apply(commit)
            except DAMAGE as error:
                self._check_lengths(name, commit)
                raise Refusal(
                    "incompatible_store",
                    f"Seq {commit.seq} of {quoted(name)} in {self.path} cannot be replayed ({error!r}). "
                    "If a newer release wrote it, upgrade intraday. If the time zone data has changed, go back to the "
                    "earlier.",
                ) from None
            yield name, commit, parts
        setup = self.replays[MARKET].state[SETUP].get(CURRENT) if MARKET in self.replays else None
        if setup is None or set(self.replays) != {*setup.borders, MARKET}:
            raise backup_file.damaged(self.path, "its journals are not those of one market")
        check_format(setup)
        for name in setup.borders:
            self._check_lengths(name)

    def _check_lengths(self, name: str, failed: Commit | None = None) -> None:
        """Refuse time zone data that does not fit the days replayed so far, or those of a commit that has failed."""
        state, planned = self.replays[name].state, {table.name for table in self.registry.planned_tables}
        if not state[BORDER]:  # formats 1 and 2 noted no lengths
            return
        noted, parts = dict(state[DAY_HOURS]), (table.partition(":") for table in state.tables)
        days = [date.fromisoformat(part) for table, _, part in parts if table in planned]
        with contextlib.suppress(*DAMAGE):
            events = [entry.event for entry in self.registry.entries(failed)] if failed else []
            noted |= {str(each.measured): each.hours for each in events if isinstance(each, DayMeasured)}
        check_lengths(name, noted, days)

    def _refuse(self, problem: str) -> None:
        raise backup_file.damaged(self.path, problem[0].lower() + problem[1:-1])


async def _rebuild(store: Store, reading: _Reading, first_kept: date) -> None:
    rebuilds: dict[str, Rebuild] = {}
    registry, unarchived_bytes = reading.registry, 0
    as_stored = registry.decisions.encode
    for name, commit, parts in reading:
        if name not in rebuilds:
            rebuilds[name] = Rebuild(store.journal(name))
        rebuild = rebuilds[name]
        await rebuild.append(commit, parts)
        for day, part in parts.items():
            await rebuild.add_ids(day, {key: as_stored(decision) for key, decision in part.decisions.items()})
            if part.grants:
                await rebuild.add_grants(day, commit.seq, b"[%b]" % b",".join(map(as_stored, part.grants)))
        unarchived_bytes += len(commit.body)
        if unarchived_bytes >= ARCHIVE_EVERY_BYTES:
            await _archive(registry, store.journal(name), rebuild, min(first_kept, registry.day_made(commit)))
            unarchived_bytes = 0

    replays = dict(sorted(reading.replays.items(), key=lambda item: item[0] == MARKET))
    for name, replay in replays.items():
        for table, documents in replay.state.tables.items():
            await rebuilds[name].add_table(table, {key: encode(document) for key, document in documents.items()})
        await _archive(registry, store.journal(name), rebuilds[name], first_kept)
    # The heads come after all data, and the market's last: writing it is what makes this a market.
    for name, replay in replays.items():
        await rebuilds[name].finish(replay.position, replay.revision)


async def _archive(registry: Registry, journal: Journal, rebuild: Rebuild, before: date) -> None:
    await rebuild.flush()
    if journal.archive.folder and journal.name != MARKET:
        await archive_before(registry, journal, before)
