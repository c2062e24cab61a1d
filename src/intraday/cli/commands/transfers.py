"""`intraday transfers`: passing on long-term rights."""

from typing import Annotated

import typer

from intraday.cli.commands.invoices import PANEL
from intraday.cli.connection import Json, Server
from intraday.cli.display import local_time, table
from intraday.cli.options import DAY_HELP, MonthFilter, argument, flag
from intraday.cli.remote import remote

commands = typer.Typer()
transfers = typer.Typer(help="Transfer paid yearly and monthly rights.", no_args_is_help=True)
commands.add_typer(transfers, name="transfers", rich_help_panel=PANEL)

Key = Annotated[str, argument("ID", "As `intraday transfers list` shows it.")]


@remote(transfers, "list")
def list_transfers(
    server: Server,
    month: MonthFilter = None,
    cai: Annotated[str | None, flag("cai", "Only this right's, or this award's.", "CAI")] = None,
    status: Annotated[str | None, flag("status", "Such as pending or confirmed.", "STATUS")] = None,
) -> None:
    """List transfers, past ones too. A participant sees those it gave or received."""
    found = server.items("transfers", month=month, cai=cai, status=status)
    fields = ("id", "status", "cai", "first_day", "last_day", "mw", "giver", "receiver", "new_cai")
    headings = ("Id", "Status", "CAI", "From", "To", "MW", "Giver", "Receiver", "New CAI")
    server.show({"transfers": found}, table(headings, ([t[name] for name in fields] for t in found), "No transfers."))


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
    _show(server, server.call("POST", "transfers", body={"cai": cai, "receiver": receiver, "mw": mw, **days}))


@remote(transfers, "confirm")
def confirm(server: Server, key: Key) -> None:
    """Take a transfer offered to you. This is final."""
    _show(server, server.call("PATCH", "transfers", key, body={"status": "confirmed"}))


@remote(transfers, "decline")
def decline(server: Server, key: Key) -> None:
    """Turn down a transfer offered to you."""
    _show(server, server.call("PATCH", "transfers", key, body={"status": "declined"}))


@remote(transfers, "withdraw")
def withdraw(server: Server, key: Key) -> None:
    """Take back a transfer that has not been confirmed."""
    _show(server, server.call("PATCH", "transfers", key, body={"status": "withdrawn"}))


def _show(server: Server, t: Json) -> None:
    outcome = {
        "pending": f"{t['receiver']} must confirm it by {local_time(t['confirm_by'])}.",
        "confirmed": f"It is confirmed, and {t['receiver']} holds it as {t['new_cai']}.",
    }.get(t["status"], f"It is {t['status']}.")
    server.show(t, [f"{t['id']}: {t['mw']} MW of {t['cai']} from {t['first_day']} to {t['last_day']}.", outcome])
