"""Documents, their delivery, and tables."""

from aiohttp import web

from intraday.documents.deliveries import Delivery
from intraday.documents.editions import Subject, file_name
from intraday.server.auth import ANYONE, KNOWN, OPERATOR, STAFF
from intraday.server.downloads import attachment, download
from intraday.server.routing import Call, route
from intraday.service.exports import deliveries
from intraday.service.exports.issuing import AllocationsDocumentQuery, DocumentQuery, RightsDocumentQuery, find_edition
from intraday.service.exports.publishing import PublicationQuery, publish
from intraday.service.exports.tables import TableName, TableQuery, write_table

_XML, _CSV = "application/xml", "text/csv"


@route("GET", "/documents/rights", STAFF, media=[_XML])
async def get_rights_document(call: Call, query: RightsDocumentQuery) -> web.StreamResponse:
    """Every participant's rights for one day on a border, after transfers and curtailments."""
    return await _document(call, Subject("rights", query.timeframe, query.day), query)


@route("GET", "/documents/allocations", STAFF, media=[_XML])
async def get_allocations_document(call: Call, query: AllocationsDocumentQuery) -> web.StreamResponse:
    """The total allocation result: every valid bid or request for one day on a border, and what it won."""
    return await _document(call, Subject("allocations", query.timeframe, query.day), query)


@route("GET", "/documents/offer", ANYONE, media=[_XML])
async def get_offer_document(call: Call, query: PublicationQuery) -> web.Response:
    """An auction's offer, or a day's IdATC, as a CIM publication document."""
    return await _publication(call, query, results=False)


@route("GET", "/documents/results", ANYONE, media=[_XML])
async def get_results_document(call: Call, query: PublicationQuery) -> web.Response:
    """The public results of an auction, or of a day's intraday allocation, as a CIM publication document."""
    return await _publication(call, query, results=True)


@route("GET", "/exports/books", ANYONE, media=[_CSV])
async def get_books_table(call: Call, query: TableQuery) -> web.StreamResponse:
    """Books as CSV."""
    return await _table(call, "books", query)


@route("GET", "/exports/rights", KNOWN, media=[_CSV])
async def get_rights_table(call: Call, query: TableQuery) -> web.StreamResponse:
    """A participant's own rights as CSV; for staff, everyone's."""
    return await _table(call, "rights", query)


@route("GET", "/exports/results", ANYONE, media=[_CSV])
async def get_results_table(call: Call, query: TableQuery) -> web.StreamResponse:
    """The public results of the auctions that sell these days, as CSV."""
    return await _table(call, "results", query)


@route("GET", "/deliveries", STAFF)
async def get_deliveries(call: Call, query: deliveries.DeliveriesQuery) -> deliveries.Deliveries:
    """Documents for the other TSO, and whether each has reached the outbox and its e-mail addresses."""
    return await deliveries.list_deliveries(call.platform, query)


@route("POST", "/deliveries", OPERATOR, status=201)
async def post_delivery(call: Call, body: deliveries.NewDelivery) -> deliveries.Deliveries:
    """Send a document now, or once more."""
    return await deliveries.send_now(call.platform, call.sender, body)


@route("DELETE", "/deliveries/{id}", OPERATOR)
async def delete_delivery(call: Call, id: str) -> Delivery:
    """Give up a delivery that is waiting or failing."""
    return await deliveries.cancel_delivery(call.platform, call.sender, id)


async def _document(call: Call, subject: Subject, query: DocumentQuery) -> web.StreamResponse:
    from intraday.service.exports.writing import write_document

    desk = call.platform.desk(query.border)
    edition = await find_edition(call.platform, desk, subject, query.version)
    pieces = write_document(desk, subject, edition, query.format or desk.border.documents.format)
    return await download(call, pieces, file_name(*subject.identity(desk.border.name, edition.number)), _XML)


async def _publication(call: Call, query: PublicationQuery, *, results: bool) -> web.Response:
    name, document = await publish(call.platform, query, results=results)
    return web.Response(body=document, content_type=_XML, headers=attachment(f"{name}.xml"))


async def _table(call: Call, name: TableName, query: TableQuery) -> web.StreamResponse:
    return await download(call, write_table(call.platform, call.visitor, name, query), f"{name}-{query.day}.csv", _CSV)
