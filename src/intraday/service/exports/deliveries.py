"""What operators see of deliveries, and do to them: send a document now, or give one up."""

from typing import Annotated

from msgspec import Meta, Struct

from intraday.documents.deliveries import DELIVERIES, UNDELIVERED, Delivery, DeliveryEnded, DeliveryStatus
from intraday.documents.editions import DocumentKind, Scope, Subject
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of
from intraday.market.months import days_from
from intraday.market.refusals import Refusal, not_found, quoted
from intraday.market.values import Day, Input
from intraday.service.codec import decode_table
from intraday.service.exports.issuing import check_subject, content_of, queue, record_edition
from intraday.service.paging import Page, page_of
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction


class DeliveriesQuery(Page):
    border: str | None = None
    day: Day | None = None
    """The day that the documents are about. Without it: yesterday to two days ahead, and all that have not ended."""
    status: DeliveryStatus | None = None


class Deliveries(Struct):
    deliveries: list[Delivery]
    next: str | None = None


class NewDelivery(Input):
    border: Annotated[str, Meta(description="a border such as MK-RS")]
    kind: Annotated[DocumentKind, Meta(description="rights or allocations")]
    timeframe: Annotated[Scope, Meta(description="long_term, yearly, monthly, daily or intraday")]
    day: Day


async def list_deliveries(platform: Platform, query: DeliveriesQuery) -> Deliveries:
    today = day_of(platform.clock.now())
    days = [query.day] if query.day else days_from(today - ONE_DAY, today + 2 * ONE_DAY)
    names, matching = [UNDELIVERED.name, *(DELIVERIES.of(day).name for day in days)], {}
    for desk in platform.desks_for(query.border):
        _, tables = await desk.replica.journal.tables(names)  # one read, since a delivery moves when it ends
        for each in (each for table in tables for each in decode_table(DELIVERIES, table).values()):
            if query.day in (None, each.day) and query.status in (None, each.status):
                matching[each.place] = each
    return Deliveries(*page_of(matching, query))


async def send_now(platform: Platform, sender: Sender, new: NewDelivery) -> Deliveries:
    """Queue the document as things stand, whether or not this version has been sent."""
    desk, subject = platform.desk(new.border), Subject(new.kind, new.timeframe, new.day)
    check_subject(platform, desk.border, subject)

    async def act(transaction: Transaction) -> Deliveries:
        edition = await record_edition(transaction, subject, *await content_of(transaction, subject))
        if deliveries := queue(platform, transaction, subject, edition):
            return Deliveries(deliveries)
        raise Refusal(
            "not_configured",
            f"There is nowhere to send it. Start the server with --outbox-dir, or set `mail.to.{desk.border.name}`.",
        )

    return await platform.transact(desk.replica, sender, act, Deliveries)


async def cancel_delivery(platform: Platform, sender: Sender, key: str) -> Delivery:
    unknown = not_found(f"No delivery {quoted(key)} is waiting or failing; GET /deliveries lists them.")
    desk = platform.desk_that_issued(key)
    if desk is None:
        raise unknown

    async def act(transaction: Transaction) -> Delivery:
        delivery = await transaction.get(UNDELIVERED, key)
        if delivery is None:
            raise unknown
        transaction.record(DeliveryEnded(key, delivery.day, "cancelled"))
        return delivery

    return await platform.transact(desk.replica, sender, act, Delivery)
