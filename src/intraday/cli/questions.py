"""Asking the person at the terminal before a step that is hard to take back."""

import sys

from intraday.cli.connection import Server
from intraday.market.refusals import Refusal


def is_attended(server: Server) -> bool:
    """Whether a person would see a question and could answer it. A script inherits its terminal's input too."""
    return sys.stdin.isatty() and sys.stderr.isatty() and not server.as_json


def confirm(question: str, undone: str) -> None:
    """Refuse unless the answer is `yes`. `undone` says what then has not happened, as in "Nothing was curtailed"."""
    if not sys.stdin.isatty():
        raise Refusal("not_confirmed", f"{undone}: there is no terminal to confirm at. Add --yes.")
    print(f"{question}: ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() != "yes":
        raise Refusal("not_confirmed", f"{undone}, since the answer was not yes.")
