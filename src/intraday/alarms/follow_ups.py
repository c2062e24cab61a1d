"""Noting, in the commit of its cause, what an alarm could not work out afterwards."""

import asyncio

from intraday.alarms.news import NEWS, STAFF, Loss, NewsNoted, add_to, count_cut, curtailment_alarm, restore_alarm
from intraday.alarms.onsets import EXCESSES, ONSETS, ExcessChanged, excess_mw, has_grown, onset_of
from intraday.book.capacity import FlowsChanged, NtcSet, SchedulesConfirmed, SchedulesSet
from intraday.book.day import BOOKS, Book
from intraday.book.queries.capacity import load_book
from intraday.curtailment.cuts import BookCurtailed, RightCurtailed
from intraday.engine.setup import MarketRestored
from intraday.engine.transaction import Transaction
from intraday.market.ids import random_tag
from intraday.nominations.nomination import NominationCurtailed, ScheduleCurtailed

_CHANGES_FLOW = (NtcSet, SchedulesSet, SchedulesConfirmed, FlowsChanged, BookCurtailed)
_DAYS_PER_TURN, _CUTS_PER_TURN = 5, 200


async def note_causes(transaction: Transaction, _: object) -> None:
    """Look over all that a command has recorded. One that neither cuts nor changes a flow pays nothing."""
    await _note_excesses(transaction)
    await _note_losses(transaction)


async def _note_excesses(transaction: Transaction) -> None:
    days = {day for event in transaction.events if isinstance(event, _CHANGES_FLOW) for day in event.days()}
    for count, day in enumerate(sorted(days), 1):
        book, now = await load_book(transaction, day), transaction.now
        known = transaction.mirror.state.tables.get(ONSETS.of(day).name, {})
        for direction, excess in ((way, excess) for way in book.border.directions for excess in EXCESSES):
            mw, key = excess_mw(book, direction, excess, now), f"{direction}/{excess}"
            if not any(mw) and not (key in known and any(known[key].mw)):
                continue
            stored = Book(book.border, day, transaction.as_stored(BOOKS.of(day)))
            was = onset_of(stored, direction, excess, await transaction.get(ONSETS.of(day), key), now)
            if mw != was.mw:
                onset = (transaction.stamp, random_tag()) if has_grown(mw, was.mw) else (was.since, was.mark)
                transaction.record(ExcessChanged(direction, day, excess, mw, *onset))
        if count % _DAYS_PER_TURN == 0:
            await asyncio.sleep(0)


async def _note_losses(transaction: Transaction) -> None:
    cuts: list[tuple[RightCurtailed, list[NominationCurtailed | ScheduleCurtailed]]] = []
    for event in transaction.events:
        if isinstance(event, RightCurtailed):
            cuts.append((event, []))
        elif isinstance(event, (NominationCurtailed, ScheduleCurtailed)):
            cuts[-1][1].append(event)  # they follow their right's
    losses: dict[tuple[str, str], Loss] = {}
    for count, (cut, pairs) in enumerate(cuts, 1):
        count_cut(losses, cut, pairs)
        if count % _CUTS_PER_TURN == 0:
            await asyncio.sleep(0)
    for (key, eic), loss in losses.items():
        if (earlier := (await transaction.load(NEWS.of(eic))).get(key)) and earlier.loss:
            for name in ("cut_mw", "left_mw", "counterpart_mw"):
                add_to(getattr(loss, name), getattr(earlier.loss, name))
        news = curtailment_alarm(transaction.border, key, eic, loss, transaction.stamp)
        transaction.record(NewsNoted(eic, key, news, loss))


async def note_restore(transaction: Transaction, restored: MarketRestored) -> None:
    """Tell the staff."""
    news = restore_alarm(restored, transaction.stamp, random_tag())
    await transaction.load(NEWS.of(STAFF))
    transaction.record(NewsNoted(STAFF, news.id, news))
