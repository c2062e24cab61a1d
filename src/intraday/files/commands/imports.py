"""An import: who may ask for what, and the one commit that applies a file."""

import contextlib
from itertools import count
from typing import TYPE_CHECKING

from intraday.api.imports import ImportKind, ImportQuery, RefusedImport, Report
from intraday.engine.callers import Caller, Sender
from intraday.engine.codec import encode
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.routes import File, FileBody, RefusalInFile, Upload
from intraday.engine.transaction import Transaction
from intraday.files.commands.bids import record_sets
from intraday.files.commands.capacity import record_days
from intraday.files.commands.nominations import record_nominations
from intraday.files.parsers import Parsers
from intraday.files.queries.imports import MOST_REFUSED, REFUSED_IMPORTS
from intraday.files.reading.accepted import ACCEPTED_VERSIONS, DocumentAccepted, check_version, key_of
from intraday.files.reading.faults import DocumentFault
from intraday.files.reading.readings import SUBMISSIONS, Question, Reading
from intraday.files.reading.text import is_xml
from intraday.files.reading.xml.addresses import check_address, names_of
from intraday.market.ids import random_tag
from intraday.market.instants import HOUR, Stamp, day_of, local_text, stamp
from intraday.market.refusals import Refusal, forbidden, invalid

if TYPE_CHECKING:
    from intraday.files.writing.acknowledgement import Answering


_READINGS = 3
"""How often an upload is read, if its border keeps changing meanwhile."""


class OutdatedReading(Refusal):
    """The border has changed since the file was read, so its values may be numbered by other periods."""

    def __init__(self, border: str) -> None:
        message = f"The rules of {border} changed while the file was read, and nothing was imported; send it again."
        super().__init__("unavailable", message)


async def import_file(platform: Platform, caller: Caller, query: ImportQuery, body: FileBody) -> Report | File:
    """Import a file, whole or not at all: capacity from an operator, bids or nominations from a participant."""
    question = question_for(platform, caller, query)
    if not caller.is_staff:
        platform.keep_to_rate(caller.name)
    async with body.receive() as upload:
        is_acknowledged = not caller.is_staff and not body.wants_json and is_xml(b"".join(upload.chunks[:4]))
        sender, reading = body.sender_of(upload), Reading()
        try:
            for attempt in count(1):
                question.borders = [mirror.border for mirror in platform.borders.values()]
                reading = await platform.service(Parsers).read(upload.chunks, question)
                body.check_credential()
                try:
                    report = await apply_reading(platform, sender, query, reading, upload.arrival)
                    break
                except OutdatedReading:
                    if attempt == _READINGS:
                        raise
        except Refusal as refusal:
            if caller.is_staff:
                await note_refusal(platform, caller.name, query, reading, refusal)
            # With `unavailable` the outcome is unknown, which an acknowledgement cannot say.
            if refusal.code == "unavailable" or not is_acknowledged:
                raise
            from intraday.files.writing.acknowledgement import rejection

            document = rejection(_answering(platform, caller, upload, reading), refusal)
            raise RefusalInFile(refusal, File(document, "application/xml")) from None
        if not is_acknowledged:
            return report
        from intraday.files.writing.acknowledgement import acceptance

        about = _answering(platform, caller, upload, reading)._replace(received_at=report.received_at)
        border = platform.mirror(report.border).border
        return File(acceptance(about, _notes(report), report.left_out, report.roundings, border), "application/xml")


async def note_refusal(platform: Platform, source: str, query: ImportQuery, reading: Reading, refusal: Refusal) -> None:
    """Give the staff an alarm about an operator's file, unless it was a dry run. The journals stay as they are."""
    if query.dry_run or refusal.code == "unavailable":
        return
    named = reading.border or query.border or query.direction
    border = platform.mirror(named).border.name if named else None
    note = RefusedImport(random_tag(), stamp(platform.clock.now()), source, query.kind, border, refusal.message[:500])
    with contextlib.suppress(Refusal):  # the sender must hear of the file's fault, not the store's
        await platform.market.journal.add_note(REFUSED_IMPORTS, encode(note), MOST_REFUSED)


def _answering(platform: Platform, caller: Caller, upload: Upload, reading: Reading) -> "Answering":
    """We answer as whom the document addresses if that is one of our names, or else as a TSO of the border."""
    from intraday.files.writing.acknowledgement import Answering

    names = [name for mirror in platform.mirrors_for(reading.border) for name in names_of(mirror.border)]
    addressed = reading.header and reading.header.receiver
    ourselves = addressed if addressed and addressed in names else names[0]
    return Answering(ourselves, caller.name, upload.arrival, upload.digest, reading.header, reading.rejected)


def question_for(platform: Platform, caller: Caller, query: ImportQuery) -> Question:
    """What to ask the file's reader. Whatever can be refused before reading is refused here."""
    if caller.is_staff and query.kind is None:
        raise invalid("`as` is missing; say what the file holds: ntc, long_term or daily.")
    if caller.is_staff and query.kind in SUBMISSIONS:
        raise forbidden(f"A participant sends its {query.kind} with its own token; operators import capacity.")
    if not caller.is_staff and query.kind not in (None, *SUBMISSIONS):
        raise forbidden(f"Only operators import {query.kind}; a participant sends bids and nominations.")
    named = {platform.mirror(name) for name in (query.border, query.direction) if name is not None}
    if len(named) > 1:
        raise invalid(f"{query.direction} is no direction of the border {query.border}; leave `border` out.")
    for mirror in named:
        caller.check_border(mirror.border)
    now = platform.clock.now()
    return Question(
        kind=query.kind,
        borders=[mirror.border for mirror in platform.borders.values()],
        first_day=day_of(now),
        last_day=day_of(now + platform.limits.horizon_days * 24 * HOUR),
        participant=None if caller.is_staff else caller.name,
        border=query.border,
        direction=query.direction,
        day=query.day,
        auction=query.auction,
        cai=query.cai,
        counterpart=query.counterpart,
        time_zone=query.time_zone,
        most_bytes=platform.limits.file_bytes,
    )


async def apply_reading(
    platform: Platform, sender: Sender, query: ImportQuery, reading: Reading, arrival: Stamp
) -> Report:
    """Commit all that a file holds at once, or preview it. An outdated version is refused."""
    if reading.fault is not None:
        if reading.fault_reason is not None:
            raise DocumentFault(reading.fault_reason[0], reading.fault[1], reading.fault_reason[1])
        raise Refusal(*reading.fault)
    kind, header = reading.kind, reading.header
    assert kind is not None
    is_submission = kind in SUBMISSIONS
    document, version = header.identity() if header and header.id and header.version else (None, None)
    author = sender.caller.name if is_submission or not header else (header.sender or "")[:64]
    key = key_of(author, document or "")
    mirror = platform.mirror(reading.border) if reading.border else await _mirror_of_emptied(platform, query, kind, key)
    if header is not None:
        borders = [each.border for each in platform.borders.values()]
        check_address(header, mirror.border, borders, is_narrowed=bool(query.border or query.direction))

    async def act(transaction: Transaction) -> Report:
        if reading.border_version not in (None, transaction.border.version):
            raise OutdatedReading(transaction.border.name)
        report = Report(
            kind=kind,
            format=reading.format or "",
            border=mirror.border.name,
            dry_run=query.dry_run,
            received_at=arrival,
            document=document,
            version=version,
            left_out=list(reading.left_out),
            roundings=reading.roundings,
            time_zone=", ".join(reading.time_zones) or ("UTC" if header else "CET"),
            assumed=reading.assumed,
        )
        known = None
        if document and version:
            known = await transaction.get(ACCEPTED_VERSIONS.of(kind), key)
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
        return await platform.preview(mirror, sender, act)
    return await platform.transact(mirror, sender, act, Report)


async def _mirror_of_emptied(platform: Platform, query: ImportQuery, kind: ImportKind, key: str) -> JournalMirror:
    """A document without series names no border: it belongs where its earlier version went."""
    mirrors = platform.mirrors_for(query.border or query.direction)
    mirrors = [mirror for mirror in mirrors if await mirror.read(ACCEPTED_VERSIONS.of(kind), key)]
    if not mirrors:
        raise invalid("The document has no series, and no earlier version that it could withdraw.")
    if len(mirrors) > 1:
        names = " and ".join(mirror.border.name for mirror in mirrors)
        raise invalid(f"The document's earlier versions went to {names}; send it once for each, with `border` set.")
    return mirrors[0]


def _notes(report: Report) -> list[str]:
    notes = ["This is a preview; nothing was changed."] if report.dry_run else []
    notes.append(f"Received at {local_text(report.received_at)}.")
    for each in report.bids:
        notes.append(
            f"{each.auction}: {len(each.new_bids)} bids" + (f", receipt {each.receipt}." if each.receipt else ".")
        )
    return notes + [f"{each.cai} on {each.day} with {each.counterpart}: {each.status}." for each in report.nominations]
