"""What operators do with the other TSO's documents: download one, send it now, or give up a delivery."""

from intraday.api.documents import (
    AllocationsDocumentQuery,
    Deliveries,
    Delivery,
    DocumentFormat,
    DocumentKey,
    DocumentQuery,
    EligibleQuery,
    NewDelivery,
    RightsDocumentQuery,
)
from intraday.engine.callers import ITSELF, Sender
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.engine.routes import File
from intraday.engine.transaction import Transaction
from intraday.files.deliveries import UNDELIVERED, DeliveryEnded
from intraday.files.issuing import content_of, latest_version, queue_delivery, record_version
from intraday.files.queries.documents import check_intraday_is_over, read_version, write_document
from intraday.files.writing.addressing import parties, sending_zone
from intraday.files.writing.versions import DocumentVersion, file_name
from intraday.market.borders import Border
from intraday.market.instants import day_of
from intraday.market.months import bounds_of, month_of
from intraday.market.refusals import Refusal, invalid, not_found, quoted


async def send_now(platform: Platform, sender: Sender, new: NewDelivery) -> Deliveries:
    """Send a document now, or once more.

    It is queued as things stand, whether or not this version has been sent.
    """
    mirror, document_key = platform.mirror(new.border), DocumentKey(new.kind, new.timeframe, new.day).covering()
    check_document(platform, mirror.border, document_key)
    if new.kind != "eligible" and new.timeframe != "intraday":
        mirror.border.check_matches(new.timeframe, new.day)

    async def act(transaction: Transaction) -> Deliveries:
        version = await _current_version(platform, transaction, document_key)
        if deliveries := queue_delivery(platform, transaction, document_key, version):
            return Deliveries(deliveries)
        raise Refusal(
            "not_configured",
            f"There is nowhere to send it. Start the server with --outbox-dir, or set `mail.to.{mirror.border.name}`.",
        )

    return await platform.transact(mirror, sender, act, Deliveries)


async def cancel_delivery(platform: Platform, sender: Sender, key: str) -> Delivery:
    """Give up a delivery that is waiting or failing."""
    unknown = not_found(f"No delivery {quoted(key)} is waiting or failing; GET /deliveries lists them.")
    mirror = platform.mirror_of_id(key, unknown)

    async def act(transaction: Transaction) -> Delivery:
        delivery = await transaction.get(UNDELIVERED, key)
        if delivery is None:
            raise unknown
        transaction.record(DeliveryEnded(key, delivery.day, "cancelled"))
        return delivery

    return await platform.transact(mirror, sender, act, Delivery)


def check_document(platform: Platform, border: Border, document_key: DocumentKey) -> None:
    """Refuse a document that cannot be addressed, does not exist, or is not known yet."""
    now = platform.clock.now()
    if document_key.kind != "eligible":
        parties(border, sending_zone(border, document_key.timeframe, document_key.day))
    elif document_key.timeframe != "monthly":
        raise invalid("`timeframe`: the list of eligible parties is monthly.")
    if border.day(document_key.day).start > now:
        platform.check_horizon(border, document_key.day, now)
    if document_key.kind == "allocations" and document_key.timeframe == "intraday":
        check_intraday_is_over(border, document_key.day, now)


async def _current_version(platform: Platform, transaction: Transaction, document_key: DocumentKey) -> DocumentVersion:
    """As things stand. Who is eligible is known only for the present, so another month's list stays as it was."""
    if document_key.kind == "eligible" and (month := month_of(document_key.day)) != month_of(day_of(transaction.now)):
        if latest := await latest_version(transaction, document_key):
            return latest
        raise not_found(f"No list of eligible parties has been issued for {month}; ask for the current month's.")
    return await record_version(transaction, document_key, *await content_of(platform, transaction, document_key))


async def find_version(
    platform: Platform, mirror: JournalMirror, document_key: DocumentKey, number: int | None, is_head: bool
) -> DocumentVersion:
    """The version asked for, or else the current one, which is numbered since it may be sent on by hand."""
    check_document(platform, mirror.border, document_key)
    if number is not None:
        return await read_version(mirror, document_key, number)

    async def act(transaction: Transaction) -> DocumentVersion:
        return await _current_version(platform, transaction, document_key)

    return await (platform.preview(mirror, ITSELF, act) if is_head else platform.transact(mirror, ITSELF, act))


async def download_rights(platform: Platform, query: RightsDocumentQuery, is_head: bool) -> File:
    """Every participant's rights for one day on a border, after transfers and curtailments."""
    return await _download(platform, DocumentKey("rights", query.timeframe, query.day), query, is_head)


async def download_allocations(platform: Platform, query: AllocationsDocumentQuery, is_head: bool) -> File:
    """The total allocation result: every valid bid or request for a day, month or year, and what it won."""
    return await _download(platform, DocumentKey("allocations", query.timeframe, query.day).covering(), query, is_head)


async def download_eligible(platform: Platform, query: EligibleQuery, is_head: bool) -> File:
    """A month's list of the participants that may trade on a border, as CSV."""
    first = bounds_of(query.month or month_of(day_of(platform.clock.now())))[0]
    return await _download(platform, DocumentKey("eligible", "monthly", first), query, is_head)


async def _download(
    platform: Platform, document_key: DocumentKey, query: DocumentQuery | EligibleQuery, is_head: bool
) -> File:
    mirror = platform.mirror(query.border)
    version = await find_version(platform, mirror, document_key, query.version, is_head)
    form: DocumentFormat = "csv" if isinstance(query, EligibleQuery) else query.format or mirror.border.documents.format
    name = file_name(*document_key.identity(mirror.border.name, version.number), form)
    return File(
        write_document(mirror, document_key, version, form), "text/csv" if form == "csv" else "application/xml", name
    )
