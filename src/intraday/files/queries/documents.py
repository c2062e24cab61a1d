"""Writing a version's document, a piece at a time. It takes no lock and holds little in memory."""

import codecs
from collections.abc import AsyncGenerator, AsyncIterator
from datetime import date

from intraday.api.awards import Span
from intraday.api.book import Right
from intraday.api.documents import DocumentFormat, DocumentKey
from intraday.auctions.auction import Auction, table_of
from intraday.auctions.queries.bids import read_cleared_sets
from intraday.auctions.results import RESULTS, reduced
from intraday.book.decisions import COUNTED, decode_decisions
from intraday.book.queries.rights import grants_on
from intraday.book.rights import CUTS, right_of
from intraday.curtailment.cuts import RightCurtailed
from intraday.engine.codec import decision_parts, read_table
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import empty, pace, paced
from intraday.engine.spreadsheet import write_csv
from intraday.engine.state import State
from intraday.files.writing.tso_documents import AllocatedBid, AllocationsWriter, RightsWriter
from intraday.files.writing.versions import DOCUMENT_VERSIONS, LATEST_VERSIONS, DocumentVersion
from intraday.gates.intraday import SETTLING, intraday_gate
from intraday.market.borders import Border
from intraday.market.ids import Product, intraday_id, locate_grant
from intraday.market.instants import Instant, local_text, stamp
from intraday.market.money import from_cents
from intraday.market.refusals import Refusal, not_found
from intraday.market.shares import pro_rata
from intraday.market.values import BY_PERIOD
from intraday.store.journal import Journal


def check_intraday_is_over(border: Border, day: date, now: Instant) -> None:
    """Refuse until the day's last gate has closed and its requests are decided."""
    gate = intraday_gate(border, day)
    if now < (over := gate.closes(gate.delivery.count) + SETTLING):
        raise Refusal("not_published", f"The intraday results of {day} are known from {local_text(stamp(over))}.")


async def read_version(mirror: JournalMirror, document_key: DocumentKey, number: int) -> DocumentVersion:
    """An issued version, or a `not_found` refusal that names the latest."""
    journal, key = mirror.journal, f"{document_key.path}/{number}"
    if version := (await read_table(journal, DOCUMENT_VERSIONS.of(document_key.day), key)).get(key):
        return version
    latest = (await read_table(journal, LATEST_VERSIONS.of(document_key.day), document_key.path)).get(document_key.path)
    known = f"the latest is {latest}" if latest else "none has been issued"
    raise not_found(f"This document has no version {number}; {known}.")


_SERIES_PER_WRITE = 20


async def write_document(
    mirror: JournalMirror, document_key: DocumentKey, version: DocumentVersion, form: DocumentFormat
) -> AsyncGenerator[bytes, None]:
    """The document of one version, in pieces."""
    if form == "csv":
        lines = [codecs.BOM_UTF8, write_csv([("border", "as_of", "eic", "name", "timeframes")])]
        async for p in paced(version.content.parties):
            lines.append(write_csv([(mirror.border.name, version.at, p.eic, p.name, " ".join(p.timeframes))]))
        yield b"".join(lines)
        return

    writer: RightsWriter | AllocationsWriter
    if document_key.kind == "rights":
        writer = rights = RightsWriter(mirror.border, form, document_key, version)
        all_series = (rights.series(right) async for right in _rights(mirror, document_key.day, version))
    else:
        auctions = [(await mirror.read(table_of(key), key))[key] for key in version.content.auctions]
        days = (min(a.first_day for a in auctions), max(a.last_day for a in auctions)) if auctions else None
        writer = results = AllocationsWriter(mirror.border, form, document_key, version, days)
        all_series = (results.series(each) async for each in _allocations(mirror.journal, document_key, auctions))
    pieces = [writer.opening]
    async for series in all_series:
        pieces.append(series)
        if len(pieces) >= _SERIES_PER_WRITE:
            yield b"".join(pieces)
            pieces.clear()
        await pace()
    yield b"".join([*pieces, writer.closing])


async def _rights(mirror: JournalMirror, day: date, version: DocumentVersion) -> AsyncIterator[Right]:
    for right in version.content.rights:
        yield right
    if not version.content.granted_mw:
        return
    count = mirror.border.day(day).count
    cuts = None
    async for grant in grants_on(mirror, day):
        if grant.seq > version.book_seq:
            break
        if cuts is None:  # none comes before the first grant, so older archive files are not needed
            cuts = await _cuts_between(mirror, day, grant.seq, version.book_seq) if version.content.curtailed_mw else {}
        yield right_of(grant, count, cuts)
    await empty(cuts or {})


async def _cuts_between(mirror: JournalMirror, day: date, after: int, seq: int) -> dict[str, list[int]]:
    """From the journal, since the stored cuts may by now include later ones."""
    state = State()
    async for commit in mirror.journal.commits(after, day):
        if commit.follows.seq >= seq:
            break
        async for entry in mirror.registry.entries_paced(commit):
            if isinstance(entry.event, RightCurtailed) and locate_grant(entry.event.cai):
                entry.event.evolve(state, entry)
    return state.tables.get(CUTS.of(day).name, {})


async def _allocations(
    journal: Journal, document_key: DocumentKey, auctions: list[Auction]
) -> AsyncIterator[AllocatedBid]:
    for auction in auctions:
        async for each in _bids(journal, auction):
            yield each
    if document_key.timeframe == "intraday":
        async for each in _requests(journal, document_key.day):
            yield each


async def _bids(journal: Journal, a: Auction) -> AsyncIterator[AllocatedBid]:
    results = (await read_table(journal, RESULTS, a.id))[a.id]
    band = None if a.timeframe in BY_PERIOD else Product(a.direction, a.timeframe, a.first_day, a.last_day)
    for each, outcome in await read_cleared_sets(journal, a):
        held, dropped = reduced(sum(outcome.awarded_mw), results), set(outcome.over_limit)
        shares = [(span, pro_rata(span.mw, outcome.awarded_mw)) for span in held]
        for index, bid in enumerate(each.bids):
            if index in dropped:
                continue
            spans = [Span(span.start, span.end, mw[index]) for span, mw in shares if outcome.awarded_mw[index]]
            who = each.participant, f"{a.id}-{each.receipt}", index + 1, a.id, a.direction
            won = {bid.period: outcome.awarded_mw[index]}, results.periods[bid.period - 1].price, outcome.cai
            yield AllocatedBid(*who, {bid.period: bid.mw}, bid.price_cents, *won, band, spans)


async def _requests(journal: Journal, day: date) -> AsyncIterator[AllocatedBid]:
    async for commit in journal.commits(0, day):
        async for part in decision_parts(commit):
            for d in decode_decisions(part):
                if d.day == day and d.outcome in COUNTED:
                    who = d.participant, d.id, 1, intraday_id(d.direction, day), d.direction
                    granted = dict(d.granted() if d.cai else ())
                    yield AllocatedBid(*who, dict(d.requested()), 0, granted, from_cents(0), d.cai)
