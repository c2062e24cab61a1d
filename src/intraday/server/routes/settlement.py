"""Invoices, credit notes, payments, statements, and the offices' rates and calendars."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

from aiohttp import web
from msgspec import structs, to_builtins

from intraday.documents.invoice_page import POLICY, invoice_page
from intraday.documents.payment_table import read_payments
from intraday.documents.spreadsheet import write_csv
from intraday.market.instants import day_of
from intraday.market.values import Input
from intraday.server.auth import ANYONE, KNOWN, OPERATOR, STAFF
from intraday.server.routing import Call, route
from intraday.service.settlement import invoices, offices, payments, statements
from intraday.service.settlement.invoices import InvoiceDetails, InvoicesQuery, InvoiceView
from intraday.settlement.dates import InvoiceDates
from intraday.settlement.invoices import Invoice
from intraday.settlement.lines import Line
from intraday.settlement.offices import DayRuling, Rate
from intraday.settlement.payments import Payment
from intraday.settlement.statements import MonthlyStatement


class InvoiceQuery(Input):
    format: Literal["json", "csv", "html"] = "json"


def _csv(name: str, headings: Sequence[str], rows: Iterable[Iterable[object]]) -> web.Response:
    cells = ([to_builtins(cell) or None if isinstance(cell, list) else cell for cell in row] for row in rows)
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return web.Response(body=write_csv([headings, *cells]), content_type="text/csv", charset="utf-8", headers=headers)


async def _export(call: Call, query: InvoicesQuery, *, credit_notes: bool) -> web.Response:
    """All that match, not one page."""
    whole = structs.replace(query, limit=2**31)
    found, _ = await invoices.list_invoices(call.platform, call.caller, whole, credit_notes=credit_notes)
    name = "credit-notes" if credit_notes else "invoices"
    return _csv(name, InvoiceView.__struct_fields__, map(structs.astuple, found))


@route("GET", "/invoices", KNOWN, media=["text/csv"])
async def get_invoices(call: Call, query: InvoicesQuery) -> invoices.Invoices | web.Response:
    """One's own invoices by delivery month; for staff, everyone's."""
    if query.format == "csv":
        return await _export(call, query, credit_notes=False)
    return invoices.Invoices(*await invoices.list_invoices(call.platform, call.caller, query))


@route("GET", "/credit-notes", KNOWN, media=["text/csv"])
async def get_credit_notes(call: Call, query: InvoicesQuery) -> invoices.CreditNotes | web.Response:
    """One's own credit notes; for staff, everyone's."""
    if query.format == "csv":
        return await _export(call, query, credit_notes=True)
    return invoices.CreditNotes(*await invoices.list_invoices(call.platform, call.caller, query, credit_notes=True))


@route("GET", "/invoices/{number}", KNOWN, media=["text/csv", "text/html"])
async def get_invoice(call: Call, number: str, query: InvoiceQuery) -> InvoiceDetails | web.Response:
    """An invoice or credit note with its lines: as JSON, CSV or a page to print."""
    found = await invoices.read_invoice(call.platform, call.caller, number)
    if query.format == "csv":
        rows = ((found.number, *structs.astuple(line)) for line in found.lines)
        return _csv(found.number, ("number", *Line.__struct_fields__), rows)
    if query.format == "html":
        page = invoice_page(Invoice(**{name: getattr(found, name) for name in Invoice.__struct_fields__}))
        headers = {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
        return web.Response(body=page, content_type="text/html", charset="utf-8", headers=headers)
    return found


@route("POST", "/credit-notes", OPERATOR, status=201)
async def post_credit_note(call: Call, body: invoices.Correction) -> InvoiceDetails:
    """Correct an invoice, in part or in full."""
    return await invoices.correct_invoice(call.platform, call.sender, body)


@route("POST", "/payments", OPERATOR, status=201)
async def post_payment(call: Call, body: payments.NewPayment) -> Payment:
    """Enter a payment. It settles the invoice whose reference and amount it has, or waits."""
    return await payments.enter_payment(call.platform, call.sender, body)


@route("POST", "/payments/imports", OPERATOR, takes_file=True)
async def post_payments_import(call: Call, query: payments.PaymentImportQuery) -> payments.ImportedPayments:
    """Enter a table of payments. Those entered before are passed over."""
    async with call.hub.uploads.receive(call.request, call.caller.name) as upload:
        rows = await asyncio.to_thread(read_payments, b"".join(upload.chunks), day_of(call.platform.clock.now()))
        call.check_credential()
        return await payments.import_payments(
            call.platform, replace(call, data=upload.digest.encode()).sender, query, rows
        )


@route("GET", "/payments", STAFF)
async def get_payments(call: Call, query: payments.PaymentsQuery) -> payments.Payments:
    """Payments: matched, waiting and dismissed."""
    return await payments.list_payments(call.platform, query)


@route("PATCH", "/payments/{id}", OPERATOR)
async def patch_payment(call: Call, id: str, body: payments.Resolution) -> Payment:
    """Count a waiting payment towards an invoice, or dismiss it."""
    return await payments.resolve_payment(call.platform, call.sender, id, body)


@route("GET", "/statements", STAFF, media=["text/csv"])
async def get_statements(call: Call, query: statements.StatementsQuery) -> statements.Statements | web.Response:
    """Each office's statement to the other TSO for a month."""
    found = await statements.read_statements(call.platform, query)
    if query.format == "json":
        return found
    headings = ("border", "office", "month", "issued", "item", "subject", "day", "eur")
    rows = ((s.border, s.office, s.month, s.issued, *row) for s in found.statements for row in _statement_rows(s))
    return _csv(f"statements-{query.month}", headings, rows)


def _statement_rows(s: MonthlyStatement) -> Iterable[tuple[object, ...]]:
    yield from (("invoiced", x.direction, x.day, x.invoiced_eur) for x in s.revenue if x.invoiced_eur)
    yield from (("credited", x.direction, x.day, x.credited_eur) for x in s.revenue if x.credited_eur)
    yield from (("late", x.number, x.paid_on, x.net_eur) for x in s.late)
    yield from (("outstanding", x.number, x.due, x.net_eur) for x in s.outstanding)
    yield from (("collected", None, None, s.collected_eur), ("repaid", None, None, s.repaid_eur))
    yield from (("share", tso, None, eur) for tso, eur in s.shares_eur.items())


@route("PUT", "/offices/{office}/rates/{kind}/{day}", OPERATOR)
async def put_rate(call: Call, office: str, kind: str, day: date, body: offices.NewRate) -> Rate:
    """Enter a rate of VAT, exchange or interest. Whatever waited for it goes ahead."""
    return await offices.enter_rate(call.platform, call.sender, office, kind, day, body)


@route("GET", "/offices/{office}/rates", ANYONE)
async def get_rates(call: Call, office: str, query: offices.RatesQuery) -> offices.Rates:
    """The rates entered for an office."""
    return await offices.list_rates(call.platform, office, query)


@route("GET", "/missing-rates", STAFF)
async def get_missing_rates(call: Call) -> offices.Needs:
    """The rates that something waits for."""
    return await offices.list_missing_rates(call.platform)


@route("PUT", "/offices/{office}/working-days/{day}", OPERATOR)
async def put_working_day(call: Call, office: str, day: date, body: offices.NewRuling) -> DayRuling:
    """Make a day a holiday or a working day."""
    return await offices.set_working_day(call.platform, call.sender, office, day, body)


@route("GET", "/offices/{office}/working-days", ANYONE)
async def get_working_days(call: Call, office: str, query: offices.YearQuery) -> offices.WorkingDays:
    """Where an office's year differs from Monday to Friday."""
    return await offices.read_working_days(call.platform, office, query)


@route("PUT", "/invoice-dates/{border}/{month}", OPERATOR)
async def put_invoice_dates(call: Call, border: str, month: str, body: offices.NewDates) -> InvoiceDates:
    """Publish when a month's invoices are issued and due, in place of the rules' dates."""
    return await offices.publish_dates(call.platform, call.sender, border, month, body)


@route("GET", "/invoice-dates/{border}", ANYONE)
async def get_invoice_dates(call: Call, border: str, query: offices.YearQuery) -> offices.InvoiceCalendar:
    """A year's calendar of invoices."""
    return await offices.read_invoice_calendar(call.platform, border, query)
