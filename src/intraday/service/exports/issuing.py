"""Numbering the versions of a document, and queueing one for delivery. All of it is quick enough for a command."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from intraday.auctions.auction import daily_id, table_of
from intraday.book.capacity import KIND_OF
from intraday.book.rights import RIGHTS
from intraday.documents.addressing import parties
from intraday.documents.deliveries import UNDELIVERED, Delivery, Destination, DocumentQueued
from intraday.documents.editions import EDITIONS, LATEST_EDITIONS, Content, DocumentIssued, Edition, Scope, Subject
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import Border
from intraday.market.exchange import XmlFormat
from intraday.market.instants import SECOND, Instant, stamp
from intraday.market.refusals import Refusal, invalid, not_found
from intraday.market.values import Day, Input, random_tag
from intraday.service.codec import read_table
from intraday.service.platform import Desk, Platform
from intraday.service.transaction import ITSELF, Transaction

SETTLING = 5 * SECOND
"""A request that arrived in a gate's last instant has been decided by then."""


class DocumentQuery(Input, kw_only=True):
    border: Annotated[str, Meta(description="a border such as MK-RS")]
    day: Day
    format: Annotated[XmlFormat, Meta(description="ecan or cim")] | None = None
    version: Annotated[int, Meta(ge=1, le=999_999, description="a whole number, at least 1")] | None = None
    """One that has been issued. Without it, the document as things stand."""


class RightsDocumentQuery(DocumentQuery, kw_only=True):
    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]


class AllocationsDocumentQuery(DocumentQuery, kw_only=True):
    timeframe: Annotated[Literal["daily", "intraday"], Meta(description="daily or intraday")]


def check_intraday_is_over(border: Border, day: date, now: Instant) -> None:
    gate = intraday_gate(border, day)
    if now < (over := gate.closes(gate.delivery.count) + SETTLING):
        raise Refusal("not_published", f"The intraday results of {day} are known from {stamp(over)}.")


def check_subject(platform: Platform, border: Border, subject: Subject) -> None:
    parties(border)
    now = platform.clock.now()
    if border.day(subject.day).start > now:
        platform.check_horizon(border, subject.day, now)
    if subject.kind == "allocations" and subject.timeframe == "intraday":
        check_intraday_is_over(border, subject.day, now)
    elif subject.kind == "allocations" and subject.timeframe != "daily":
        raise invalid("`timeframe`: a total allocation result is daily or intraday.")


async def find_edition(platform: Platform, desk: Desk, subject: Subject, number: int | None) -> Edition:
    """A download is numbered like a delivery, since it may well be sent on by hand."""
    check_subject(platform, desk.border, subject)
    if number is not None:
        return await read_edition(desk, subject, number)

    async def act(transaction: Transaction) -> Edition:
        return await record_edition(transaction, subject, *await content_of(transaction, subject))

    return await platform.transact(desk.replica, ITSELF, act)


async def read_edition(desk: Desk, subject: Subject, number: int) -> Edition:
    journal, key = desk.replica.journal, f"{subject.key}/{number}"
    if edition := (await read_table(journal, EDITIONS.of(subject.day), key)).get(key):
        return edition
    latest = (await read_table(journal, LATEST_EDITIONS.of(subject.day), subject.key)).get(subject.key)
    known = f"the latest is {latest}" if latest else "none has been issued"
    raise not_found(f"This document has no version {number}; {known}.")


async def content_of(transaction: Transaction, subject: Subject) -> tuple[Content, int]:
    """What the document would say now, and the position of the book that it is taken from."""
    kind, timeframe, day = subject
    directions = transaction.state.border.directions
    if kind == "allocations" and timeframe == "daily":
        found = [await transaction.get(table_of(key), key) for key in (daily_id(way, day) for way in directions)]
        return Content(auctions=[each.id for each in found if each and each.stage in ("cleared", "published")]), 0
    if kind == "allocations":  # it is written only once nothing can be added
        return Content(), 0
    if timeframe == "intraday":
        book = await transaction.book(day)  # one read, so the sums and the position belong together
        granted = sum(sum(book.granted(way)) for way in directions)
        curtailed = sum(sum(book.terms(way).curtailed) for way in directions)
        return Content(granted_mw=granted, curtailed_mw=curtailed), max(map(book.seq, directions))
    rights = (right for _, right in sorted((await read_table(transaction.journal, RIGHTS.of(day))).items()))
    return Content([right for right in rights if timeframe in (right.timeframe, KIND_OF[right.timeframe])]), 0


async def latest_edition(transaction: Transaction, subject: Subject) -> Edition | None:
    number = await transaction.get(LATEST_EDITIONS.of(subject.day), subject.key)
    return None if number is None else await transaction.get(EDITIONS.of(subject.day), f"{subject.key}/{number}")


async def record_edition(transaction: Transaction, subject: Subject, content: Content, book_seq: int) -> Edition:
    """The latest edition if it has this content, or else a new one."""
    latest = await latest_edition(transaction, subject)
    if latest is not None and latest.content == content:
        return latest
    number = latest.number + 1 if latest else 1
    transaction.record(DocumentIssued(*subject, number, content, book_seq))
    return transaction.state[EDITIONS.of(subject.day)][f"{subject.key}/{number}"]


def queue(platform: Platform, transaction: Transaction, subject: Subject, edition: Edition) -> list[Delivery]:
    """One delivery for each address, so that a bad one does not make the others get the document again."""
    border = transaction.state.border

    def new_id() -> str:
        return f"{border.name}-O-{random_tag()}"

    destinations = [Destination(new_id(), "outbox", None)] if platform.outbox else []
    addresses = platform.mail.to.get(border.name, []) if platform.mail else []
    destinations += [Destination(new_id(), "email", address) for address in dict.fromkeys(addresses)]
    transaction.record(DocumentQueued(*subject, edition.number, border.documents.format, destinations))
    return [transaction.state[UNDELIVERED][each.id] for each in destinations]
