"""`intraday transfers`: passing on long-term rights."""

from typing import Annotated

import typer

from intraday.api.transfers import Transfer
from intraday.cli.connection import Server
from intraday.cli.display import local_time, table
from intraday.cli.options import DAY_HELP, MONEY_PANEL, MonthFilter, argument, flag
from intraday.cli.remote import remote

commands = typer.Typer()
transfers = typer.Typer(help="Transfer paid yearly and monthly rights.", no_args_is_help=True)
commands.add_typer(transfers, name="transfers", rich_help_panel=MONEY_PANEL)

Key = Annotated[str, argument("ID", "As `intraday transfers list` shows it.")]


@remote(transfers, "list")
def list_transfers(
    server: Server,
    month: MonthFilter = None,
    cai: Annotated[str | None, flag("cai", "Only this right's, or this award's.", "CAI")] = None,
    status: Annotated[str | None, flag("status", "Such as pending or confirmed.", "STATUS")] = None,
) -> None:
    """List transfers, past ones too. A participant sees those it gave or received."""
    found = server.items(Transfer, "transfers", month=month, cai=cai, status=status)
    rows = ([t.id, t.status, t.cai, t.first_day, t.last_day, t.mw, t.giver, t.receiver, t.new_cai] for t in found)
    headings = ("Id", "Status", "CAI", "From", "To", "MW", "Giver", "Receiver", "New CAI")
    server.show({"transfers": found}, table(headings, rows, "No transfers."))


@remote(transfers, "add")
def add_transfer(
    server: Server,
    cai: Annotated[str, argument("CAI", "The right's.")],
    receiver: Annotated[str, argument("RECEIVER", "Its EIC.")],
    first_day: Annotated[str, argument("FIRST_DAY", DAY_HELP)],
    last_day: Annotated[str, argument("LAST_DAY", "The last day transferred.")],
    mw: Annotated[int, argument("MW", "The same in every period.")],
) -> None:
    """Offer a transfer to its receiver. From an operator it is both sides' written request, and final at once."""
    days = {"first_day": server.day(first_day), "last_day": server.day(last_day)}
    _show(server, server.call(Transfer, "POST", "transfers", body={"cai": cai, "receiver": receiver, "mw": mw, **days}))


@remote(transfers, "confirm")
def confirm(server: Server, key: Key) -> None:
    """Take a transfer offered to you. This is final."""
    _show(server, server.call(Transfer, "PATCH", "transfers", key, body={"status": "confirmed"}))


@remote(transfers, "decline")
def decline(server: Server, key: Key) -> None:
    """Turn down a transfer offered to you."""
    _show(server, server.call(Transfer, "PATCH", "transfers", key, body={"status": "declined"}))


@remote(transfers, "withdraw")
def withdraw(server: Server, key: Key) -> None:
    """Take back a transfer that has not been confirmed."""
    _show(server, server.call(Transfer, "PATCH", "transfers", key, body={"status": "withdrawn"}))


def _show(server: Server, t: Transfer) -> None:
    outcome = {
        "pending": f"{t.receiver} must confirm it by {local_time(t.confirm_by)}.",
        "confirmed": f"It is confirmed, and {t.receiver} holds it as {t.new_cai}.",
    }.get(t.status, f"It is {t.status}.")
    server.show(t, [f"{t.id}: {t.mw} MW of {t.cai} from {t.first_day} to {t.last_day}.", outcome])
