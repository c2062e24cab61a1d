"""The routes of imports, documents, exports and deliveries."""

from functools import partial

from intraday.engine.callers import ANYONE, KNOWN, OPERATOR, PARTICIPANT, STAFF
from intraday.engine.routes import Route
from intraday.files.commands.documents import cancel_delivery, download_allocations, download_rights, send_now
from intraday.files.commands.imports import import_file
from intraday.files.commands.payments import import_payment_table
from intraday.files.queries.deliveries import list_deliveries
from intraday.files.queries.publications import publish_offer_document, publish_results_document
from intraday.files.queries.tables import export_table

_XML, _CSV = ["application/xml"], ["text/csv"]

ROUTES = [
    Route("POST", "/imports", OPERATOR | PARTICIPANT, import_file, "post_import", media=_XML),
    Route("POST", "/payments/imports", OPERATOR, import_payment_table, "post_payments_import"),
    Route("GET", "/documents/rights", STAFF, download_rights, "get_rights_document", media=_XML),
    Route("GET", "/documents/allocations", STAFF, download_allocations, "get_allocations_document", media=_XML),
    Route("GET", "/documents/offer", ANYONE, publish_offer_document, "get_offer_document", media=_XML),
    Route("GET", "/documents/results", ANYONE, publish_results_document, "get_results_document", media=_XML),
    Route("GET", "/exports/books", ANYONE, partial(export_table, name="books"), "get_books_table", media=_CSV),
    Route("GET", "/exports/rights", KNOWN, partial(export_table, name="rights"), "get_rights_table", media=_CSV),
    Route("GET", "/exports/results", ANYONE, partial(export_table, name="results"), "get_results_table", media=_CSV),
    Route("GET", "/deliveries", STAFF, list_deliveries, "get_deliveries"),
    Route("POST", "/deliveries", OPERATOR, send_now, "post_delivery", status=201),
    Route("DELETE", "/deliveries/{id}", OPERATOR, cancel_delivery, "delete_delivery"),
]
