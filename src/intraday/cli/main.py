"""`intraday`: its commands, and how a refusal ends one."""

import sys

import typer

from intraday.cli import store
from intraday.market.refusals import Refusal

app = typer.Typer(
    help="Allocate cross-border electricity capacity. Each option is also an environment variable.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(store.commands)


def main() -> None:
    try:
        app(prog_name="intraday")
    except Refusal as refusal:
        print(f"intraday: {refusal.message}", file=sys.stderr)
        sys.exit(1)
