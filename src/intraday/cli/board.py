"""The live table of IdATC that `watch` and `demo` show."""

import asyncio
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from intraday.cli.display import by_period, printable
from intraday.client.values import Atc
from intraday.market.days import cut_for
from intraday.market.periods import with_times

_NAME_WIDTH = 11
_CELL_WIDTH = 7
_REDRAW_SECONDS = 0.25


class Board:
    """A row for each direction, and a column for each of the next open periods that fits."""

    def __init__(self, directions: Iterable[str], day: date | None = None) -> None:
        self._day = day
        self._states: dict[str, dict[date, Atc]] = {direction: {} for direction in directions}

    def update(self, atc: Atc) -> None:
        """Take a new state. A day that has closed is dropped, unless it is the one being watched."""
        self._states.setdefault(atc.direction, {})[atc.day] = atc
        if atc.first_open_period is None and self._day is None:
            del self._states[atc.direction][atc.day]

    def line(self, atc: Atc) -> str:
        """One state on one line, for a log."""
        delivery = cut_for(atc.day, atc.mw)
        if not atc.open_periods:
            return f"{atc.direction} {atc.day} seq {atc.seq}: closed; {by_period(atc.mw, delivery)}"
        mw = [value if period in atc.open_periods else None for period, value in enumerate(atc.mw, 1)]
        halted = f"; halted in {with_times(atc.halted_periods, delivery)}" if atc.halted_periods else ""
        reserved = f"; auction to come for {with_times(atc.reserved_periods, delivery)}" if atc.reserved_periods else ""
        return f"{atc.direction} {atc.day} seq {atc.seq}: {by_period(mw, delivery, zeros=True)}{halted}{reserved}"

    def lines(self, width: int) -> list[str]:
        """The table for a terminal this wide. Cells have a fixed width, so it stands still as figures change."""
        lines: list[str] = []
        last_headings: list[str] = []
        for direction, days in self._states.items():
            columns = [
                (atc, period)
                for _, atc in sorted(days.items())
                for period in atc.open_periods or range(1, len(atc.mw) + 1)
            ][: max(1, (width - _NAME_WIDTH) // _CELL_WIDTH)]
            if not columns:
                continue
            if (headings := self._headings(columns)) != last_headings:
                lines += (last_headings := headings)
            lines.append(_row(direction, [_cell(atc, period) for atc, period in columns]))
        return lines

    def _headings(self, columns: list[tuple[Atc, int]]) -> list[str]:
        labels = [cut_for(atc.day, atc.mw).label(period) for atc, period in columns]
        days = [f"{atc.day:%d %b}" if p == 1 or not index else "" for index, (atc, p) in enumerate(columns)]
        zones = [label.partition(" ")[2] for label in labels]
        return [
            _row("Day", days),
            _row("Period", [period for _, period in columns]),
            _row("From", [label[:5] for label in labels]),
            *([_row("", zones)] if any(zones) else []),
        ]


def _cell(atc: Atc, period: int) -> str | int:
    return "halt" if period in atc.halted_periods else "auct" if period in atc.reserved_periods else atc.mw[period - 1]


def _row(name: str, cells: Sequence[str | int]) -> str:
    return f"{name:<{_NAME_WIDTH}}" + "".join(f"{cell:>{_CELL_WIDTH}}" for cell in cells)


class Screen:
    """Redraws the lines that `draw` gives for a width. Unless `live`, it does nothing and the caller prints."""

    def __init__(self, draw: Callable[[int], list[str]] | None) -> None:
        self._console = Console()
        self._draw = draw if sys.stdout.isatty() and self._console.is_interactive else None
        self._display = Live(console=self._console, auto_refresh=False)
        self._redrawing: asyncio.Task[None] | None = None

    @property
    def live(self) -> bool:
        """Whether the screen is redrawn in place, which needs an interactive terminal."""
        return self._draw is not None

    async def __aenter__(self) -> Self:
        if self.live:
            self._display.start()
            self._redrawing = asyncio.create_task(self._keep_drawing())
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._redrawing is not None:
            self._redrawing.cancel()
            self._redraw()
            self._display.stop()

    async def _keep_drawing(self) -> None:
        while True:
            self._redraw()
            await asyncio.sleep(_REDRAW_SECONDS)

    def _redraw(self) -> None:
        assert self._draw is not None
        text = Text("\n".join(map(printable, self._draw(self._console.width))), no_wrap=True, overflow="ellipsis")
        text.highlight_regex(r"(?m)^(Day|Period|From) .*", "dim")
        text.highlight_regex(r"(?<=  )halt\b|NOT CONNECTED", "bold red")
        self._display.update(text, refresh=True)
