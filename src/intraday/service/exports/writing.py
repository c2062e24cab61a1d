"""Writing an edition's document, a piece at a time. It takes no lock and holds little in memory."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from datetime import date

from intraday.auctions.auction import table_of
from intraday.auctions.results import OUTCOMES, RESULTS
from intraday.book.curtailment import RightCurtailed
from intraday.book.rights import CUTS, Right, right_of
from intraday.documents.editions import Edition, Subject
from intraday.documents.tso_documents import Allocation, AllocationsWriter, RightsWriter
from intraday.market.exchange import XmlFormat
from intraday.market.money import from_cents
from intraday.market.state import State
from intraday.service.auctions.course import read_binding_sets
from intraday.service.codec import decode_decisions, decode_entries, read_table
from intraday.service.platform import Desk
from intraday.service.summary import COUNTED
from intraday.store.commits import DECISIONS, EVENTS
from intraday.store.journal import Journal

_SERIES_PER_TURN = 20


async def write_document(
    desk: Desk, subject: Subject, edition: Edition, form: XmlFormat
) -> AsyncGenerator[bytes, None]:
    writer: RightsWriter | AllocationsWriter
    if subject.kind == "rights":
        writer = rights = RightsWriter(desk.border, form, subject, edition)
        all_series = (rights.series(right) async for right in _rights(desk, subject.day, edition))
    else:
        writer = results = AllocationsWriter(desk.border, form, subject, edition)
        all_series = (results.series(each) async for each in _allocations(desk.replica.journal, subject, edition))
    pieces = [writer.opening]
    async for series in all_series:
        pieces.append(series)
        if len(pieces) >= _SERIES_PER_TURN:
            yield b"".join(pieces)
            pieces.clear()
            await asyncio.sleep(0)
    yield b"".join([*pieces, writer.closing])


async def _rights(desk: Desk, day: date, edition: Edition) -> AsyncIterator[Right]:
    for right in edition.content.rights:
        yield right
    if not edition.content.granted_mw:
        return
    journal, count = desk.replica.journal, desk.border.day(day).count
    cuts = await _cuts_until(journal, day, edition.book_seq) if edition.content.curtailed_mw else {}
    async for _, body in journal.grants(day):
        for grant in decode_decisions(body):
            if grant.seq > edition.book_seq:
                return
            yield right_of(grant, count, cuts)


async def _cuts_until(journal: Journal, day: date, seq: int) -> dict[str, list[int]]:
    """From the journal, since the stored cuts may by now include later ones."""
    state = State()
    async for commit in journal.commits(0, day):
        if commit.follows.seq >= seq:
            break
        for entry in decode_entries(commit) if commit.kind == EVENTS else ():
            if isinstance(entry.event, RightCurtailed) and entry.event.timeframe == "intraday":
                entry.event.evolve(state, entry)
    return state[CUTS.of(day)]


async def _allocations(journal: Journal, subject: Subject, edition: Edition) -> AsyncIterator[Allocation]:
    for key in edition.content.auctions:
        async for each in _bids(journal, key):
            yield each
    if subject.timeframe == "intraday":
        async for each in _requests(journal, subject.day):
            yield each


async def _bids(journal: Journal, key: str) -> AsyncIterator[Allocation]:
    auction = (await read_table(journal, table_of(key), key))[key]
    periods = (await read_table(journal, RESULTS, key))[key].periods
    outcomes = await read_table(journal, OUTCOMES.of(key))
    for each in await read_binding_sets(journal, auction):
        for index, bid in enumerate(each.bids):
            outcome = outcomes[each.participant]
            who = each.participant, f"{key}-{each.receipt}", index + 1, key, auction.direction
            won = outcome.awarded_mw[index], periods[bid.period - 1].price, outcome.cai
            yield Allocation(*who, [bid.period], bid.mw, bid.price_cents, *won)


async def _requests(journal: Journal, day: date) -> AsyncIterator[Allocation]:
    async for commit in journal.commits(0, day):
        for d in decode_decisions(commit.body) if commit.kind == DECISIONS else ():
            if d.day == day and d.outcome in COUNTED:
                who = d.participant, d.id, 1, f"{d.direction}-I-{day:%Y%m%d}", d.direction
                yield Allocation(*who, d.periods, d.mw, 0, d.amount_mw if d.cai else 0, from_cents(0), d.cai)
        await asyncio.sleep(0)  # a flood of rejections yields nothing, and so has no other pause
