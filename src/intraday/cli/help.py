"""`intraday --help`, without the commands for which the market at hand has no use."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from typer.core import TyperGroup

from intraday.cli.commands.store import configured_borders
from intraday.cli.connection import Server
from intraday.cli.editions import read_borders
from intraday.market.borders import Border
from intraday.market.refusals import Refusal
from intraday.market.rules import Rules
from intraday.market.values import TIMEFRAMES

_PATIENCE_SECONDS = 1

_USED_WHERE: dict[str, Callable[[Rules], bool]] = {
    "auctions bid bids clear": lambda rules: rules.holds_auctions,
    "nominate nominations position defaults": lambda rules: any(map(rules.matches, TIMEFRAMES)),
    "breaches exclusions": lambda rules: rules.matches("intraday"),
    "awards transfers": lambda rules: rules.matches("monthly"),
    "statement invoices payments rates working-days invoice-dates": lambda rules: rules.settlement.enabled,
}


class Commands(TyperGroup):
    """The program's commands. Those that the help leaves out still run."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        # Past editions count too, since their history and their debts remain.
        editions = [edition.rules for border in _borders() for edition in border.in_force()]
        for names, is_used in _USED_WHERE.items():
            for name in names.split():
                self.commands[name].hidden = bool(editions) and not any(map(is_used, editions))
        super().format_help(ctx, formatter)


def _borders() -> list[Border]:
    """Those of the server or else the file that the environment names; none if neither tells."""
    if (url := os.environ.get("INTRADAY_URL")) and (served := _served_at(url)):
        return served
    try:
        return configured_borders(Path(path)) if (path := os.environ.get("INTRADAY_CONFIG")) else []
    except Refusal:
        return []


def _served_at(url: str) -> list[Border]:
    import asyncio

    from intraday.client.errors import ClientError

    authority = os.environ.get("INTRADAY_CA")
    try:
        with Server(url, None, Path(authority) if authority else None, None, None, as_json=False) as server:
            return list(server.run(asyncio.wait_for(read_borders(server.http), _PATIENCE_SECONDS)).values())
    except (ClientError, Refusal, TimeoutError, ValueError):
        return []
