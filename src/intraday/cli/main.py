"""`intraday`: its commands, and how a refusal ends one."""

import sys
from typing import Annotated

import typer

from intraday.cli import demo
from intraday.cli.commands import (
    access,
    alarms,
    auctions,
    awards,
    bids,
    capacity,
    clear,
    defaults,
    documents,
    evidence,
    imports,
    interventions,
    invoices,
    jobs,
    nominations,
    offices,
    payments,
    store,
    trading,
    transfers,
)
from intraday.cli.display import warn
from intraday.cli.help import Commands
from intraday.cli.options import flag
from intraday.cli.remote import Exit
from intraday.market.refusals import Refusal

app = typer.Typer(
    cls=Commands,
    help="Allocate cross-border electricity capacity.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (
    demo,
    store,
    alarms,
    capacity,
    interventions,
    trading,
    auctions,
    bids,
    awards,
    nominations,
    defaults,
    jobs,
    imports,
    clear,
    documents,
    invoices,
    payments,
    offices,
    transfers,
    evidence,
    access,
):
    app.add_typer(_module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("intraday", version("intraday"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, flag("version", "Show the version and exit.", callback=_print_version)] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with the command's status."""
    try:
        status = app(arguments, prog_name="intraday", standalone_mode=False)
    except Refusal as refusal:
        warn(f"intraday: {refusal.message}")
        status = Exit.REFUSED
    except OSError as error:  # such as a full disk behind standard output
        warn(f"intraday: {error}")
        status = Exit.REFUSED
    except typer.TyperException as error:
        if problem := " ".join(error.format_message().split()):  # it is empty when help has been shown instead
            command = getattr(getattr(error, "ctx", None), "command_path", "intraday")
            warn(f"intraday: {problem.rstrip('.')}. See `{command} --help`.")
        status = Exit.USAGE
    sys.exit(status or 0)
