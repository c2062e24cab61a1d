"""The journals as evidence: who did what and when, each reader seeing only what is theirs to see."""

import msgspec

from intraday.api.evidence import Grant, Rejection, Row
from intraday.book.decisions import Decision
from intraday.engine.callers import Caller
from intraday.engine.editions import recut_since
from intraday.engine.state import Entry, State
from intraday.market.instants import Stamp

Record = Decision | Entry
"""What has a `seq` in a journal."""


def concerns(record: Record, eic: str) -> bool:
    """Whether this participant made the record, or is a party to it."""
    if isinstance(record, Decision):
        return record.participant == eic
    return eic in participants_in(record)


def participants_in(entry: Entry) -> set[str]:
    """An event's author and parties; nobody for an internal event."""
    return set() if entry.event.internal else {entry.author, *entry.event.parties()}


def may_see(record: Record, reader: Caller) -> bool:
    """Staff see everything; a participant sees public events and what concerns it."""
    return (
        reader.is_staff or concerns(record, reader.name) or (not isinstance(record, Decision) and record.event.public)
    )


def view_of(record: Record, reader: Caller, now: Stamp) -> tuple[bool, tuple[str, ...]]:
    """All that a row depends on its reader for: whether it names its author, and the fields that it withholds."""
    if isinstance(record, Decision):
        return True, ()
    return reader.is_staff or record.author == reader.name, record.event.withheld(now, reader)


def row_of(journal: str, record: Record, reader: Caller, now: Stamp) -> Row:
    """A record as flat JSON, without the fields that this reader may not see now."""
    if isinstance(record, Decision):
        return _decision_row(journal, record)
    row: Row = {"journal": journal, "seq": record.seq, "at": record.at}
    shows_author, withheld = view_of(record, reader, now)
    if shows_author:
        row |= {"author": record.author, "token_id": record.token}
    return row | {name: value for name, value in msgspec.to_builtins(record.event).items() if name not in withheld}


def with_former_periods(row: Row, record: Record, state: State) -> Row:
    """A border's row, which says the length of its periods if its day has other ones now."""
    day = record.day if isinstance(record, Decision) else getattr(record.event, "day", None)
    if day and (recut := recut_since(state, record.seq, day)):
        row["resolution_minutes"] = recut.old_minutes
    return row


def _decision_row(journal: str, d: Decision) -> Row:
    asked = d.participant, d.id, d.direction, d.day, d.periods, d.mw, d.min_mw
    available = d.amount_mw if d.outcome == "insufficient_atc" else None
    shown = Rejection(*asked, d.outcome, available) if d.cai is None else Grant(*asked, d.cai, d.amount_mw)
    if d.extras:
        shown.profile_mw, shown.valid_until = d.profile_mw, d.valid_until
    place: Row = {"journal": journal, "seq": d.seq, "at": d.received_at, "author": d.participant, "token_id": d.token}
    place.update(msgspec.to_builtins(shown))
    return place
