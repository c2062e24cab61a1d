"""Who acts in the demo: an operator, and traders that do not exist."""

import contextlib
from dataclasses import dataclass
from typing import Any

from stdnum.eu import eic

from intraday.client.endpoint import Endpoint
from intraday.client.errors import Refused
from intraday.client.http import Http
from intraday.market.borders import Border

_BOTS = ("Imaginary Power", "Make-Believe Energy", "Nonesuch Trading", "Pretend Hydro")
_VISITOR = "You"


@dataclass(frozen=True)
class Trader:
    """A made-up participant, with its own connection to the server."""

    name: str
    eic: str
    token: str
    http: Http


@dataclass(frozen=True)
class Cast:
    """Everyone who acts in the demo. `visitor` is the trader whose token the user is given."""

    borders: list[Border]
    operator: Http
    bots: list[Trader]
    visitor: Trader

    @property
    def traders(self) -> list[Trader]:
        """The bots and the visitor."""
        return [*self.bots, self.visitor]

    @property
    def directions(self) -> list[str]:
        """Both directions of every border."""
        return [direction for border in self.borders for direction in border.directions]

    def counterpart_of(self, trader: Trader) -> Trader:
        """The trader on the other side of this one's nominations."""
        return self.traders[self.traders.index(trader) - 1]


async def assemble(stack: contextlib.AsyncExitStack, url: str, secret: str, borders: list[Border]) -> Cast:
    """Register the traders and connect everyone. `stack` closes the connections."""

    def connect(token: str) -> Http:
        http = Http(Endpoint(url, token, None, patience_seconds=10, silence_seconds=20))
        stack.push_async_callback(http.close)
        return http

    operator, traders = connect(secret), []
    for number, name in enumerate((*_BOTS, _VISITOR), 1):
        stem = f"99XDEMO{number:08d}"
        known = await operator.call("POST", "/participants", {"eic": stem + eic.calc_check_digit(stem), "name": name})
        traders.append(Trader(name, known["eic"], known["token"], connect(known["token"])))
    return Cast(borders, operator, traders[:-1], traders[-1])


async def attempt(http: Http, method: str, path: str, body: object) -> Any:
    """Make a call, or give None if it is refused: the visitor may have halted a border or suspended a trader."""
    with contextlib.suppress(Refused):
        return await http.call(method, path, body)
