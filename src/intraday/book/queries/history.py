"""A day's book at an earlier instant, and how its IdATC moved. Both replay the journal, so archived days work too."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from datetime import date

from intraday.api.book import Capacity, CapacityQuery
from intraday.book.capacity import describe
from intraday.book.carrying import FIRST_MINUTES
from intraday.book.decisions import Decision
from intraday.book.history import PastBook
from intraday.book.queries.capacity import read_book, read_capacity
from intraday.book.restrictions import RESTRICTIONS
from intraday.engine.codec import encode, read_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.engine.setup import SET_BACKS
from intraday.engine.state import Entry
from intraday.market.instants import Stamp, from_datetime, stamp
from intraday.market.refusals import invalid
from intraday.store.commits import DECISIONS


async def read_capacity_at(
    platform: Platform, direction: str, day: date, query: CapacityQuery, *, for_staff: bool
) -> Capacity | File:
    """A direction's book for one day: as it is now, or as it was at an instant."""
    if query.at is None:
        return await read_capacity(platform, direction, day, for_staff=for_staff)
    mirror, at, now = platform.mirror(direction), from_datetime(query.at), platform.clock.now()
    if at > now:
        raise invalid(f"`at` is in the future; send an instant up to {stamp(now)}, or leave it out.")
    if mirror.border.day(day).start > now:
        platform.check_horizon(mirror.border, day, now)

    async def answer() -> AsyncGenerator[bytes, None]:
        past = await empty_past_book(mirror, day)
        async for _ in replay_book(mirror, past, stamp(at)):
            pass
        yield encode(describe(past.book, direction, at, for_staff=for_staff))

    return File(answer(), "application/json")  # so it counts among its reader's downloads, which are few


async def empty_past_book(mirror: JournalMirror, day: date) -> PastBook:
    """A day's book as it was before the journal's first record."""
    return PastBook(mirror.border, day, (await read_book(mirror, day)).documents.get(FIRST_MINUTES))


async def replay_book(mirror: JournalMirror, past: PastBook, until: Stamp = "~") -> AsyncGenerator[Stamp, None]:
    """Enter each change up to an instant in `past`, and give its time.

    Requests bear their time of arrival, so stamps need not rise along the journal. A change counts from its own
    stamp or that of the change before, whichever is later, so every state is one that the book really had. What a wrong
    clock has stamped counts from the time to which that clock was set back.
    """
    day, latest = past.book.delivery.day, ""
    set_backs = (await mirror.read(SET_BACKS)).items()
    restrictions = (await read_table(mirror.journal, RESTRICTIONS)).values()
    standing = [r for r in restrictions if r.until_lifted and r.day < day and r.placed_at != r.lifted_at]
    turns = [(at, r) for r in standing for at in (r.placed_at, r.lifted_at) if at and at <= until]
    turns.sort(key=lambda turn: turn[0], reverse=True)
    async with aclosing(_records(mirror, day)) as records:
        async for record in records:
            if not past.is_changed_by(record):
                continue
            stamped = record.received_at if isinstance(record, Decision) else record.at
            latest = max(latest, min([stamped, *(back_to for back_to, seq in set_backs if seq > record.seq)]))
            if latest > until:
                break
            while turns and turns[-1][0] < latest:
                at, restriction = turns.pop()
                past.stand(restriction, at)
                yield at
            past.enter(record)
            yield latest
    for at, restriction in reversed(turns):
        past.stand(restriction, at)
        yield at


async def _records(mirror: JournalMirror, day: date) -> AsyncGenerator[Decision | Entry, None]:
    """It ends where the journal did when it began, however fast the day is traded."""
    end = (await mirror.journal.head()).seq
    async for commit in mirror.journal.commits(0, day):
        if commit.seq > end:
            return
        await pace()
        if commit.kind != DECISIONS or b'"accepted"' in commit.body:
            async for record in mirror.registry.records(commit):
                yield record
