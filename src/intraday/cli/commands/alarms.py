"""What needs attention."""

from typing import Annotated

import typer

from intraday.api.alarms import Alarm, Alarms
from intraday.cli.connection import Server
from intraday.cli.display import local_time, table
from intraday.cli.options import argument
from intraday.cli.remote import remote

commands = typer.Typer()

_PANEL = "Alarms"


@remote(commands, "status", _PANEL)
def status(server: Server) -> None:
    """List your alarms, the most urgent kind first."""
    found = server.call(Alarms, "GET", "alarms")
    rows = ([a.id, a.border, local_time(a.since), "yes" if a.acknowledged else "NO", a.message] for a in found.alarms)
    server.show(found, table(("Alarm", "Border", "Since", "Acknowledged", "Message"), rows, "No alarms."))


@remote(commands, "acknowledge", _PANEL)
def acknowledge(server: Server, key: Annotated[str, argument("ALARM", "As `intraday status` shows it.")]) -> None:
    """Say that you have seen an alarm. An operator does so for its whole TSO."""
    seen = server.call(Alarm, "POST", "alarms", key, "acknowledgement")
    server.show(seen, [f"Acknowledged: {seen.message}"])
