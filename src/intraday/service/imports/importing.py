"""An import: who may ask for what, and the one commit that applies a file."""

from typing import Annotated

from msgspec import Meta, field

from intraday.documents.readings import SUBMISSIONS, Kind, Question, Reading
from intraday.documents.versions import VERSIONS, DocumentAccepted, check_version, key_of
from intraday.market.access import Caller
from intraday.market.instants import HOUR, Stamp, day_of
from intraday.market.refusals import Refusal, forbidden, invalid
from intraday.market.values import Day, Direction, Input
from intraday.service.codec import read_table
from intraday.service.imports.bids import record_sets
from intraday.service.imports.capacity import record_days
from intraday.service.imports.nominations import record_nominations
from intraday.service.imports.reports import Report
from intraday.service.platform import Desk, Platform
from intraday.service.transaction import Sender, Transaction

_Name = Annotated[str, Meta(pattern=r"^[!-~]{1,64}(?![\s\S])", description="a name of 1 to 64 characters")]


class ImportQuery(Input):
    kind: Kind | None = field(default=None, name="as")
    dry_run: bool = False
    border: Direction | None = None
    direction: Direction | None = None
    day: Day | None = None
    auction: _Name | None = None
    cai: _Name | None = None
    counterpart: _Name | None = None


def question_for(platform: Platform, caller: Caller, query: ImportQuery) -> Question:
    """Refuses what can be refused before the file is read."""
    if caller.is_staff and query.kind is None:
        raise invalid("`as` is missing; say what the file holds: ntc, long_term or daily.")
    if caller.is_staff and query.kind in SUBMISSIONS:
        raise forbidden(f"A participant sends its {query.kind} with its own token; operators import capacity.")
    if not caller.is_staff and query.kind not in (None, *SUBMISSIONS):
        raise forbidden(f"Only operators import {query.kind}; a participant sends bids and nominations.")
    named = {platform.desk(name) for name in (query.border, query.direction) if name is not None}
    if len(named) > 1:
        raise invalid(f"{query.direction} is no direction of the border {query.border}; leave `border` out.")
    for desk in named:
        caller.check_border(desk.border)
    now = platform.clock.now()
    return Question(
        kind=query.kind,
        borders=[desk.border for desk in platform.desks.values()],
        first_day=day_of(now),
        last_day=day_of(now + platform.limits.horizon_days * 24 * HOUR),
        participant=None if caller.is_staff else caller.name,
        border=query.border,
        direction=query.direction,
        day=query.day,
        auction=query.auction,
        cai=query.cai,
        counterpart=query.counterpart,
        most_bytes=platform.limits.file_bytes,
    )


async def apply_reading(
    platform: Platform, sender: Sender, query: ImportQuery, reading: Reading, arrival: Stamp
) -> Report:
    if reading.fault is not None:
        raise Refusal(*reading.fault)
    kind, header = reading.kind, reading.header
    assert kind is not None
    is_submission = kind in SUBMISSIONS
    document, version = header.identity() if header and header.id and header.version else (None, None)
    author = sender.caller.name if is_submission or not header else (header.sender or "")[:64]
    key = key_of(author, document or "")
    desk = platform.desk(reading.border) if reading.border else await _desk_of_emptied(platform, query, kind, key)

    async def act(transaction: Transaction) -> Report:
        report = Report(
            kind=kind,
            format=reading.format or "",
            border=desk.border.name,
            dry_run=query.dry_run,
            received_at=arrival,
            document=document,
            version=version,
            left_out=list(reading.left_out),
            roundings=reading.roundings,
        )
        known = None
        if document and version:
            known = await transaction.get(VERSIONS.of(kind), key)
            # An operator may import a document again, as for its other direction or to undo a change by hand.
            check_version(document, version, known, may_repeat=not is_submission)
        parts: dict[str, str] = {}
        if is_submission:
            record = record_sets if kind == "bids" else record_nominations
            parts = await record(platform, transaction, reading, known.parts if known else {}, report)
        else:
            await record_days(transaction, reading, report)
        if document and version and (transaction.events or known is None or version > known.number):
            transaction.record(DocumentAccepted(kind, author, document, version, parts))
        return report

    if query.dry_run:
        return await platform.preview(desk.replica, sender, act)
    return await platform.transact(desk.replica, sender, act, Report)


async def _desk_of_emptied(platform: Platform, query: ImportQuery, kind: Kind, key: str) -> Desk:
    """A document without series names no border: it belongs where its earlier version went."""
    desks = platform.desks_for(query.border or query.direction)
    desks = [desk for desk in desks if await read_table(desk.replica.journal, VERSIONS.of(kind), key)]
    if not desks:
        raise invalid("The document has no series, and no earlier version that it could withdraw.")
    if len(desks) > 1:
        names = " and ".join(desk.border.name for desk in desks)
        raise invalid(f"The document's earlier versions went to {names}; send it once for each, with `border` set.")
    return desks[0]
