"""What the demo shows in its terminal."""

from collections import deque
from datetime import date

from intraday.cli.board import Board, Screen
from intraday.cli.demo.cast import Cast
from intraday.cli.display import say
from intraday.client.client import Client
from intraday.client.feed import Feed
from intraday.gates.clock import Clock
from intraday.market.instants import from_datetime, to_local
from intraday.market.periods import with_times

_GRANTS_SHOWN = 3


class View:
    """The board of IdATC, with the latest grants below it."""

    def __init__(self, cast: Cast, clock: Clock) -> None:
        self._board = Board(cast.directions)
        self._borders = {border.name: border for border in cast.borders}
        self._names = {trader.eic: trader.name for trader in cast.traders}
        self._clock = clock
        self._latest: deque[str] = deque([""] * _GRANTS_SHOWN, _GRANTS_SHOWN)
        self._count = 0

    def draw(self, width: int) -> list[str]:
        """The lines for a terminal this wide."""
        title = f"IdATC in MW at {to_local(self._clock.now()):%H:%M:%S %Z}. Grants so far: {self._count}. Ctrl-C stops."
        return [title, *self._board.lines(width), "", *self._latest]

    async def watch(self, client: Client) -> None:
        """Keep the board current, until cancelled."""
        async for atc in client.watch():
            self._board.update(atc)

    async def follow(self, feed: Feed, screen: Screen) -> None:
        """Note each grant, and print it if the screen is not live."""
        async for event in feed:
            if event.kind == "grant":
                grant = event.details
                name = self._names.get(grant["participant"], grant["participant"])
                delivery = self._borders[event.journal].day(date.fromisoformat(grant["day"]))
                line = (
                    f"{to_local(from_datetime(event.at)):%H:%M:%S}  {name:<19}  "
                    f"{grant['mw']:>3} MW  {grant['direction']}  {grant['day']}  "
                    f"in {with_times(grant['periods'], delivery)}"
                )
                self._count += 1
                self._latest.append(line)
                if not screen.live:
                    say(line)
