"""The routes of imports, documents, exports and deliveries."""

from functools import partial

from intraday.engine.callers import ANYONE, KNOWN, OPERATOR, PARTICIPANT, STAFF, Access
from intraday.engine.routes import Route
from intraday.files.commands.documents import (
    cancel_delivery,
    download_allocations,
    download_eligible,
    download_rights,
    send_now,
)
from intraday.files.commands.imports import import_file
from intraday.files.commands.letters import cancel_letter
from intraday.files.commands.payments import import_payment_table
from intraday.files.queries.deliveries import list_deliveries, list_letters
from intraday.files.queries.publications import publish_offer_document, publish_results_document
from intraday.files.queries.tables import TableName, export_atc_history, export_table

_XML, _CSV = ["application/xml"], ["text/csv"]

_TABLES: list[tuple[TableName, Access, str]] = [
    ("books", ANYONE, "Books as CSV."),
    ("rights", KNOWN, "A participant's own rights as CSV; for staff, everyone's."),
    ("results", ANYONE, "The public results of the auctions that sell these days, as CSV."),
]

ROUTES = [
    Route("POST", "/imports", OPERATOR | PARTICIPANT, import_file, "post_import", media=_XML),
    Route("POST", "/payments/imports", OPERATOR, import_payment_table, "post_payments_import"),
    Route("GET", "/documents/rights", STAFF, download_rights, "get_rights_document", media=_XML),
    Route("GET", "/documents/allocations", STAFF, download_allocations, "get_allocations_document", media=_XML),
    Route("GET", "/documents/eligible", STAFF, download_eligible, "get_eligible_document", media=_CSV),
    Route("GET", "/documents/offer", ANYONE, publish_offer_document, "get_offer_document", media=_XML),
    Route("GET", "/documents/results", ANYONE, publish_results_document, "get_results_document", media=_XML),
    *(
        Route(
            "GET",
            f"/exports/{name}",
            access,
            partial(export_table, name=name),
            f"get_{name}_table",
            media=_CSV,
            summary=what,
        )
        for name, access, what in _TABLES
    ),
    Route("GET", "/exports/atc", ANYONE, export_atc_history, "get_atc_history", media=_CSV),
    Route("GET", "/letters", STAFF, list_letters, "get_letters"),
    Route("DELETE", "/letters/{id}", OPERATOR, cancel_letter, "delete_letter"),
    Route("GET", "/deliveries", STAFF, list_deliveries, "get_deliveries"),
    Route("POST", "/deliveries", OPERATOR, send_now, "post_delivery", status=201),
    Route("DELETE", "/deliveries/{id}", OPERATOR, cancel_delivery, "delete_delivery"),
]
