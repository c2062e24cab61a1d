"""Searching and exporting the journals."""

import re
from collections.abc import AsyncGenerator
from contextlib import aclosing

import orjson

from intraday.api.evidence import JournalPage, JournalQuery, Row
from intraday.book.decisions import Decision
from intraday.engine.agenda import ROUTINE
from intraday.engine.callers import Caller
from intraday.engine.pacing import pace
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.engine.spreadsheet import write_csv
from intraday.evidence.rows import Record, concerns, may_see, row_of, with_former_periods
from intraday.market.ids import locate_grant
from intraday.market.instants import HOUR, day_of, from_datetime, stamp
from intraday.market.refusals import forbidden, invalid
from intraday.store.commits import DECISIONS
from intraday.store.keys import MARKET

_CURSOR = re.compile(r"([^/]+)/([0-9]{1,15})")


async def read_journal(platform: Platform, reader: Caller, query: JournalQuery) -> JournalPage | File:
    """Decisions and actions: a page as JSON, or all that match as JSON Lines or CSV."""
    may_lack = query.day if query.format == "json" and query.day and query.day >= day_of(platform.clock.now()) else None
    rows = _matching_rows(platform, reader, query, skip_damaged=bool(may_lack))
    if query.format == "json":
        page = JournalPage(*await page_of(rows, query))
        if may_lack and query.border != MARKET:
            journals = platform.journals_for(query.border)
            page.incomplete = any([await each.archive.lacks_part_of(may_lack) for each in journals])
        return page
    media = "text/csv" if query.format == "csv" else "application/x-ndjson"
    return File(_lines(rows, query.format), media, f"journal.{query.format}")


def _matching_rows(
    platform: Platform, reader: Caller, wanted: JournalQuery, skip_damaged: bool = False
) -> AsyncGenerator[tuple[str, Row], None]:
    """Matching rows with their cursors, one journal after another. It refuses at once, not when iterated."""
    if not reader.is_staff and wanted.participant not in (None, reader.name):
        raise forbidden("A participant reads only its own part of the journal; leave `participant` out.")
    if not reader.is_staff and wanted.author not in (None, reader.name):
        raise forbidden("A participant is not shown other authors; leave `author` out.")
    names = sorted(platform.mirrors)
    if wanted.border is not None:
        names = [MARKET if wanted.border == MARKET else platform.mirror(wanted.border).border.name]
    first, after = "", 0
    if wanted.after is not None:
        if not (cursor := _CURSOR.fullmatch(wanted.after)):
            raise invalid("`after` must be the `next` of the page before, such as MK-RS/412.")
        first, after = cursor[1], int(cursor[2])
    since = stamp(from_datetime(wanted.since)) if wanted.since else ""
    until = stamp(from_datetime(wanted.until)) if wanted.until else "~"
    # An intraday CAI says where its history starts.
    grant = locate_grant(wanted.cai or "")
    # A commit of decisions that does not hold these bytes need not be decoded.
    needle = (wanted.cai or wanted.participant or ("" if reader.is_staff else reader.name)).encode(errors="replace")

    def matches(record: Record) -> bool:
        subject = record if isinstance(record, Decision) else record.event
        days = [record.day] if isinstance(record, Decision) else record.event.days()
        at = record.received_at if isinstance(record, Decision) else record.at
        author = record.participant if isinstance(record, Decision) else record.author
        return (
            may_see(record, reader)
            and wanted.author in (None, author)
            and wanted.auction in (None, getattr(subject, "auction", None))
            and (wanted.jobs or subject.__struct_config__.tag not in ROUTINE)
            and wanted.day in (None, *days)
            and wanted.cai in (None, getattr(subject, "cai", None), getattr(subject, "new_cai", None))
            and (wanted.participant is None or concerns(record, wanted.participant))
            and since <= at < until
        )

    async def rows() -> AsyncGenerator[tuple[str, Row], None]:
        now = stamp(platform.clock.now())
        is_recent = since >= stamp(platform.clock.now() - 24 * HOUR)  # nothing so young is in the archive
        for name in (name for name in names if name >= first):
            start = max(after if name == first else 0, grant[1] - 1 if grant else 0)
            mirror = platform.mirrors[name]
            async for commit in mirror.journal.commits(start, wanted.day, skip_damaged=skip_damaged or is_recent):
                await pace()
                if commit.kind != DECISIONS or needle in commit.body:
                    async for record in platform.registry.records(commit):
                        if record.seq > start and matches(record):
                            row = row_of(name, record, reader, now)
                            yield (
                                f"{name}/{record.seq}",
                                row if mirror.is_market else with_former_periods(row, record, mirror.state),
                            )

    return rows()


_COLUMNS = (
    *("journal", "seq", "at", "author", "token_id", "event", "participant", "id", "direction", "day", "periods"),
    *("requested_mw", "min_mw", "mw", "cai", "code", "available_mw", "reason"),
)
_ROWS_PER_WRITE = 500


async def _lines(rows: AsyncGenerator[tuple[str, Row], None], form: str) -> AsyncGenerator[bytes, None]:
    pending = [write_csv([(*_COLUMNS, "details")])] if form == "csv" else []
    async with aclosing(rows):
        async for _, row in rows:
            pending.append(_csv_line(row) if form == "csv" else orjson.dumps(row) + b"\n")
            if len(pending) >= _ROWS_PER_WRITE:
                yield b"".join(pending)
                pending.clear()
    yield b"".join(pending)


def _csv_line(row: Row) -> bytes:
    details = {name: value for name, value in row.items() if name not in _COLUMNS}
    return write_csv([(*map(row.get, _COLUMNS), details or None)])
