"""The journals as evidence: who did what and when, each reader seeing only what is theirs to see."""

import re
from collections.abc import AsyncGenerator
from datetime import date
from typing import Any

import msgspec

from intraday.book.decisions import Decision, locate_grant
from intraday.gates.agenda import ROUTINE, JobEvent
from intraday.market.access import Caller
from intraday.market.instants import Stamp, from_datetime, stamp
from intraday.market.refusals import forbidden, invalid
from intraday.market.state import Entry
from intraday.market.values import Day, Moment
from intraday.service.codec import Record, decode_records
from intraday.service.paging import Page
from intraday.service.platform import Platform
from intraday.store.commits import DECISIONS
from intraday.store.keys import MARKET

Row = dict[str, Any]

_CURSOR = re.compile(r"([^/]+)/([0-9]{1,15})")


class _Decided(msgspec.Struct, tag_field="event", omit_defaults=True):
    participant: str
    id: str
    direction: str
    day: date
    periods: list[int]
    requested_mw: int
    min_mw: int


class Grant(_Decided, tag="grant"):
    cai: str
    mw: int


class Rejection(_Decided, tag="rejection"):
    code: str
    available_mw: int | None = None


class JournalFilter(Page):
    border: str | None = None
    """A border, or `market` for participants, access, notices and the clock."""
    day: Day | None = None
    participant: str | None = None
    cai: str | None = None
    auction: str | None = None
    author: str | None = None
    jobs: bool = True
    """False leaves out the scheduling and running of jobs, but neither their failures nor their effects."""
    since: Moment | None = None
    until: Moment | None = None


def concerns(record: Record, eic: str) -> bool:
    if isinstance(record, Decision):
        return record.participant == eic
    return eic in participants_in(record)


def participants_in(entry: Entry) -> set[str]:
    """A nomination may put a job on the agenda, but whether it does depends on what others have nominated."""
    return set() if isinstance(entry.event, JobEvent) else {entry.author, *entry.event.parties()}


def may_see(record: Record, reader: Caller) -> bool:
    return (
        reader.is_staff or concerns(record, reader.name) or (not isinstance(record, Decision) and record.event.public)
    )


def row_of(journal: str, record: Record, reader: Caller, now: Stamp) -> Row:
    if isinstance(record, Decision):
        return _decision_row(journal, record)
    row: Row = {"journal": journal, "seq": record.seq, "at": record.at}
    if reader.is_staff or record.author == reader.name:
        row |= {"author": record.author, "token_id": record.token}
    withheld = record.event.withheld(now, reader)
    return row | {name: value for name, value in msgspec.to_builtins(record.event).items() if name not in withheld}


def _decision_row(journal: str, d: Decision) -> Row:
    asked = d.participant, d.id, d.direction, d.day, d.periods, d.mw, d.min_mw
    available = d.amount_mw if d.outcome == "insufficient_atc" else None
    shown = Rejection(*asked, d.outcome, available) if d.cai is None else Grant(*asked, d.cai, d.amount_mw)
    place: Row = {"journal": journal, "seq": d.seq, "at": d.received_at, "author": d.participant, "token_id": d.token}
    place.update(msgspec.to_builtins(shown))
    return place


def read_journal(platform: Platform, reader: Caller, wanted: JournalFilter) -> AsyncGenerator[tuple[str, Row], None]:
    """Matching rows with their cursors, one journal after another. It refuses at once, not when iterated."""
    if not reader.is_staff and wanted.participant not in (None, reader.name):
        raise forbidden("A participant reads only its own part of the journal; leave `participant` out.")
    if not reader.is_staff and wanted.author not in (None, reader.name):
        raise forbidden("A participant is not shown other authors; leave `author` out.")
    names = sorted(platform.replicas)
    if wanted.border is not None:
        names = [MARKET if wanted.border == MARKET else platform.desk(wanted.border).border.name]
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
        for name in (name for name in names if name >= first):
            start = max(after if name == first else 0, grant[1] - 1 if grant else 0)
            async for commit in platform.replicas[name].journal.commits(start, wanted.day):
                if commit.kind != DECISIONS or needle in commit.body:
                    for record in decode_records(commit):
                        if record.seq > start and matches(record):
                            yield f"{name}/{record.seq}", row_of(name, record, reader, now)

    return rows()
