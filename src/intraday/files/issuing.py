"""Numbering the versions of a document, and queueing one for delivery. All of it is quick enough for a command."""

from intraday.api.documents import Delivery, Destination, DocumentFormat, DocumentKey
from intraday.auctions.auction import LONG_TERM_AUCTIONS, table_of
from intraday.book.queries.capacity import load_book
from intraday.book.queries.rights import auctioned_intraday
from intraday.book.rights import RIGHTS
from intraday.engine.gaps import GAPS
from intraday.engine.pacing import paced
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.files.deliveries import UNDELIVERED, DocumentQueued
from intraday.files.destinations import Destinations
from intraday.files.writing.addressing import sending_zone
from intraday.files.writing.versions import (
    DOCUMENT_VERSIONS,
    LATEST_VERSIONS,
    Content,
    DocumentIssued,
    DocumentVersion,
    EligibleParty,
    skipped_in,
)
from intraday.market.days import ONE_DAY
from intraday.market.ids import daily_id, new_id, product_of
from intraday.market.instants import day_of
from intraday.market.values import BY_PERIOD, KIND_OF
from intraday.participants.register import PARTICIPANTS


async def content_of(platform: Platform, transaction: Transaction, document_key: DocumentKey) -> tuple[Content, int]:
    """What the document would say now, and the position of the book that it is taken from."""
    kind, timeframe, day = document_key
    directions = transaction.border.directions
    if kind == "eligible":
        await platform.market.catch_up()
        border, now = transaction.border, transaction.stamp
        rules = border.on(day_of(transaction.now))
        parties = [
            EligibleParty(eic, each.name, [t for t in each.timeframes if each.may_trade(border, rules, t, now)])
            async for eic, each in paced(sorted(platform.market.state[PARTICIPANTS].items()))
        ]
        return Content(parties=[party for party in parties if party.timeframes]), 0
    if kind == "allocations" and timeframe not in BY_PERIOD:
        auctions = (await transaction.load(LONG_TERM_AUCTIONS)).values()
        sold = {each.id: product_of(each.id) for each in auctions if each.stage in ("cleared", "published")}
        keys = [
            key
            for key, p in sold.items()
            if timeframe in ("long_term", p.timeframe) and p.first_day <= day <= p.last_day
        ]
        return Content(auctions=sorted(keys)), 0
    if kind == "allocations":  # an intraday one is written only once no request can be added
        keys = [daily_id(way, day) for way in directions]
        if timeframe == "intraday":
            book = await load_book(transaction, day)
            keys = [key for way in directions for key in sorted(book.reservations(way))]
        found = [await transaction.get(table_of(key), key) for key in keys]
        return Content(auctions=[each.id for each in found if each and each.stage in ("cleared", "published")]), 0
    if timeframe == "intraday":
        book = await load_book(transaction, day)  # one read, so the sums and the position belong together
        granted = sum(sum(book.granted(way)) for way in directions)
        curtailed = sum(sum(book.terms(way).curtailed) for way in directions)
        won = await auctioned_intraday(transaction.mirror, day)
        return Content(won, granted_mw=granted, curtailed_mw=curtailed), max(map(book.seq, directions))
    rights = (right for _, right in sorted((await transaction.mirror.read(RIGHTS.of(day))).items()))
    return Content([right for right in rights if timeframe in (right.timeframe, KIND_OF.get(right.timeframe))]), 0


async def latest_version(transaction: Transaction, document_key: DocumentKey) -> DocumentVersion | None:
    """Load the document's highest version; None if none has been issued."""
    number = await transaction.get(LATEST_VERSIONS.of(document_key.day), document_key.path)
    return (
        None
        if number is None
        else await transaction.get(DOCUMENT_VERSIONS.of(document_key.day), f"{document_key.path}/{number}")
    )


async def record_version(
    transaction: Transaction, document_key: DocumentKey, content: Content, book_seq: int
) -> DocumentVersion:
    """The latest version if it has this content and sender, or else a new one."""
    latest, border = await latest_version(transaction, document_key), transaction.border
    sender = sending_zone(border, document_key.timeframe, document_key.day)
    gaps = await transaction.load(GAPS)
    new_gaps = [gaps[str(each + 1)] for each in range(latest.gaps if latest else 0, len(gaps))]
    # After a loss the other TSO may hold a later version than the latest here, unless the day was long over.
    is_in_doubt = any(document_key.day >= gap.first_day - ONE_DAY for gap in new_gaps)
    if latest is not None and not is_in_doubt and (latest.content, latest.sender_on(border)) == (content, sender):
        return latest
    number = (latest.number if latest else 0) + sum(skipped_in(gap, document_key.day) for gap in new_gaps) + 1
    transaction.record(DocumentIssued(*document_key, number, content, book_seq, sender, len(gaps)))
    return transaction.state[DOCUMENT_VERSIONS.of(document_key.day)][f"{document_key.path}/{number}"]


def queue_delivery(
    platform: Platform, transaction: Transaction, document_key: DocumentKey, version: DocumentVersion
) -> list[Delivery]:
    """One delivery for each address, so that a bad one does not make the others get the document again."""
    border = transaction.border

    ways = platform.service(Destinations)
    destinations = [Destination(new_id(border.name, "delivery"), "outbox", None)] if ways.outbox else []
    for address in dict.fromkeys(ways.mail.to.get(border.name, []) if ways.mail else []):
        destinations.append(Destination(new_id(border.name, "delivery"), "email", address))
    form: DocumentFormat = "csv" if document_key.kind == "eligible" else border.documents.format
    transaction.record(DocumentQueued(*document_key, version.number, form, destinations))
    return [transaction.state[UNDELIVERED][each.id] for each in destinations]
