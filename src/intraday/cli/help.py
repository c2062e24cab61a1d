"""`intraday --help`, without the commands for which the market at hand has no use."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from typer.core import TyperGroup

from intraday.api.platform import Borders
from intraday.cli.answers import decode
from intraday.cli.commands.store import configured_borders
from intraday.cli.connection import Server
from intraday.market.borders import Border
from intraday.market.refusals import Refusal
from intraday.market.values import TIMEFRAMES

_PATIENCE_SECONDS = 1

_USED_WHERE: dict[str, Callable[[Border], bool]] = {
    "auctions bid bids clear": lambda border: (
        border.daily_auction.enabled or border.long_term_auction.enabled or bool(border.intraday_auctions)
    ),
    "nominate nominations position defaults": lambda border: any(map(border.matches, TIMEFRAMES)),
    "breaches exclusions": lambda border: border.matches("intraday"),
    "awards transfers": lambda border: border.matches("monthly"),
    "statement invoices payments rates working-days invoice-dates": lambda border: border.settlement.enabled,
}


class Commands(TyperGroup):
    """The program's commands. Those that the help leaves out still run."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        borders = _borders()
        for names, is_used in _USED_WHERE.items():
            for name in names.split():
                self.commands[name].hidden = bool(borders) and not any(map(is_used, borders))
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
            answer = server.run(asyncio.wait_for(server.http.call("GET", "/borders"), _PATIENCE_SECONDS))
        return decode(answer, Borders).borders
    except (ClientError, Refusal, TimeoutError, ValueError):
        return []
