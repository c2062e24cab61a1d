"""The routes of invoices, credit notes, payments, statements, and the offices' rates and calendars."""

from intraday.engine.callers import ANYONE, KNOWN, OPERATOR, STAFF
from intraday.engine.routes import Route
from intraday.settlement.commands.awards import mark_award
from intraday.settlement.commands.invoices import correct_invoice, pay_out
from intraday.settlement.commands.offices import enter_rate, publish_dates, set_working_day
from intraday.settlement.commands.payments import enter_payment, resolve_payment
from intraday.settlement.queries.invoices import list_credit_notes, list_invoices, read_invoice
from intraday.settlement.queries.offices import list_missing_rates, list_rates, read_invoice_calendar, read_working_days
from intraday.settlement.queries.payments import list_payments
from intraday.settlement.queries.statements import read_statements

ROUTES = [
    Route("PATCH", "/awards/{cai}", OPERATOR, mark_award, "patch_award"),
    Route("GET", "/invoices", KNOWN, list_invoices, "get_invoices", media=["text/csv"]),
    Route("GET", "/invoices/{number}", KNOWN, read_invoice, "get_invoice", media=["text/csv", "text/html"]),
    Route("GET", "/credit-notes", KNOWN, list_credit_notes, "get_credit_notes", media=["text/csv"]),
    Route("POST", "/credit-notes", OPERATOR, correct_invoice, "post_credit_note", status=201),
    Route("POST", "/credit-notes/{number}/payout", OPERATOR, pay_out, "post_payout"),
    Route("POST", "/payments", OPERATOR, enter_payment, "post_payment", status=201),
    Route("GET", "/payments", STAFF, list_payments, "get_payments"),
    Route("PATCH", "/payments/{id}", OPERATOR, resolve_payment, "patch_payment"),
    Route("GET", "/statements", STAFF, read_statements, "get_statements", media=["text/csv"]),
    Route("PUT", "/offices/{office}/rates/{kind}/{day}", OPERATOR, enter_rate, "put_rate"),
    Route("GET", "/offices/{office}/rates", ANYONE, list_rates, "get_rates"),
    Route("GET", "/missing-rates", STAFF, list_missing_rates, "get_missing_rates"),
    Route("PUT", "/offices/{office}/working-days/{day}", OPERATOR, set_working_day, "put_working_day"),
    Route("GET", "/offices/{office}/working-days", ANYONE, read_working_days, "get_working_days"),
    Route("PUT", "/invoice-dates/{border}/{month}", OPERATOR, publish_dates, "put_invoice_dates"),
    Route("GET", "/invoice-dates/{border}", ANYONE, read_invoice_calendar, "get_invoice_dates"),
]
