"""`intraday payments`: entering and importing them, and dealing with those that wait."""

from pathlib import Path
from typing import Annotated

import typer

from intraday.api.payments import ImportedPayments, Payment
from intraday.cli.commands.imports import remark_lines
from intraday.cli.commands.invoices import BorderFilter
from intraday.cli.connection import Json, Server
from intraday.cli.display import table
from intraday.cli.files import read_bytes
from intraday.cli.options import MONEY_PANEL, argument, flag
from intraday.cli.remote import remote

commands = typer.Typer()
payments = typer.Typer(help="Enter and import payments, and deal with those that wait.", no_args_is_help=True)
commands.add_typer(payments, name="payments", rich_help_panel=MONEY_PANEL)

Key = Annotated[str, argument("ID", "As `intraday payments list` shows it.")]
Why = Annotated[str, flag("reason", "Why; it is kept with the payment.", "TEXT")]
Waiting = Annotated[str | None, flag("border", "Where a payment waits if it names no invoice.", "BORDER")]


def _table(found: list[Payment]) -> list[str]:
    rows = ((p.id, p.paid_on, p.amount, p.currency, p.status, p.reference, p.reason or "") for p in found)
    return table(("Id", "Paid", "Amount", "In", "Status", "Reference", "Remark"), rows, "No payments.")


@remote(payments, "list")
def list_payments(
    server: Server,
    status: Annotated[str | None, flag("status", "matched, waiting or dismissed.", "STATUS")] = None,
    border: BorderFilter = None,
) -> None:
    """List payments."""
    found = server.items(Payment, "payments", status=status, border=server.direction_filter(border))
    server.show({"payments": found}, _table(found))


@remote(payments, "add")
def add_payment(
    server: Server,
    reference: Annotated[str, argument("REFERENCE", "As the payer wrote it.")],
    amount: Annotated[str, argument("AMOUNT", "Such as 1250.40.")],
    currency: Annotated[str, flag("currency", "If not EUR.", "CODE")] = "EUR",
    paid_on: Annotated[str | None, flag("paid-on", "The day it was credited, if not today.", "DAY")] = None,
    payer: Annotated[str | None, flag("payer", "Who paid.", "NAME")] = None,
    bank_id: Annotated[str | None, flag("bank-id", "The bank's own name for the transaction.", "ID")] = None,
    border: Waiting = None,
) -> None:
    """Enter a payment. It settles the invoice whose reference and amount it has, or waits."""
    body: Json = {"reference": reference, "amount": amount, "currency": currency.upper(), "payer": payer}
    body |= {"paid_on": server.day_filter(paid_on), "bank_id": bank_id, "border": server.direction_filter(border)}
    server.show(entered := server.call(Payment, "POST", "payments", body=body), _table([entered]))


@remote(payments, "import")
def import_payments(
    server: Server,
    file: Annotated[Path, argument("FILE", "CSV or xlsx with reference, amount and date; - is standard input.")],
    border: Waiting = None,
    dry_run: Annotated[bool, flag("dry-run", "Show what would be matched, and change nothing.")] = False,
) -> None:
    """Import a table of payments. Those entered before are passed over."""
    query: Json = {"border": server.direction_filter(border)} | ({"dry_run": "true"} if dry_run else {})
    report = server.call(ImportedPayments, "POST", "payments", "imports", body=read_bytes(file), **query)
    matched = sum(each.status == "matched" for each in report.payments)
    summary = f"{matched} matched, {len(report.payments) - matched} waiting, {len(report.repeated)} entered before."
    lines = [*_table(report.payments), *remark_lines(report.left_out, report.assumed)]
    server.show(report, [*lines, summary + " This was a preview; nothing was changed." * dry_run])


@remote(payments, "match")
def match_payment(
    server: Server,
    key: Key,
    reason: Why,
    invoice: Annotated[str | None, flag("invoice", "The invoice, if not the one it names.", "NUMBER")] = None,
) -> None:
    """Count a waiting payment towards an invoice. Any excess waits in turn, to be carried over the same way."""
    body = {"status": "matched", "reason": reason, "invoice": invoice}
    server.show(matched := server.call(Payment, "PATCH", "payments", key, body=body), _table([matched]))


@remote(payments, "dismiss")
def dismiss_payment(server: Server, key: Key, reason: Why) -> None:
    """Take a payment off the waiting list, such as one that was sent back."""
    body = {"status": "dismissed", "reason": reason}
    server.show(dismissed := server.call(Payment, "PATCH", "payments", key, body=body), _table([dismissed]))
