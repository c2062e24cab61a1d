"""Figures and tables as plain text. Nothing is cut to fit, and nobody's text can steer the terminal."""

import sys
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from intraday.market.days import DeliveryDay
from intraday.market.instants import Stamp, parse_instant, to_local
from intraday.market.periods import with_times

Cell = str | int | Decimal | date | None


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that it cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(*lines: str) -> None:
    """Print lines to standard output, with control characters spelled out."""
    print(*map(printable, lines), sep="\n", flush=True)


def warn(*lines: str) -> None:
    """Print lines to standard error, with control characters spelled out."""
    print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[Cell]], if_empty: str = "None.") -> list[str]:
    """The lines of a table, with numbers set to the right and nothing cut or wrapped.

    rich's Table is not used. It takes about 70 times as long, which is seconds for 10,000 rows, and it drops columns
    and cuts cells to fit a narrow terminal or a pipe.
    """
    from rich.cells import cell_len

    body = list(rows)
    if not body:
        return [if_empty]
    numeric = [any(isinstance(row[index], int | Decimal) for row in body) for index in range(len(headings))]
    texts = [["-" if cell is None else printable(str(cell)) for cell in row] for row in (headings, *body)]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]

    def padded(index: int, text: str) -> str:
        space = " " * (widths[index] - cell_len(text))
        return space + text if numeric[index] else text + space

    return ["  ".join(padded(index, text) for index, text in enumerate(row)).rstrip() for row in texts]


def local_time(at: Stamp, *, exact: bool = False) -> str:
    """An instant in the market's time zone, to the second; with `exact`, to the microsecond."""
    moment = to_local(parse_instant(at))
    return f"{moment:%Y-%m-%d %H:%M:%S.%f %Z}" if exact else f"{moment:%Y-%m-%d %H:%M:%S %Z}"


def megawatts(mw: int | Sequence[int] | None) -> str:
    """A request's one value, or its profile as it is typed: 10,40,25 MW."""
    return f"{','.join(map(str, mw)) if isinstance(mw, Sequence) else mw} MW"


def by_period(mw: Sequence[int | None], delivery: DeliveryDay | None, *, zeros: bool = False) -> str:
    """A day's MW in short: 30 MW in 9-10 (08:00-10:00); 12 MW in 11 (10:00-11:00)."""
    periods: dict[int, list[int]] = {}
    for period, value in enumerate(mw, 1):
        if value or (zeros and value is not None):
            periods.setdefault(value, []).append(period)
    parts = (f"{value} MW in {with_times(at, delivery)}" for value, at in periods.items())
    return "; ".join(parts) or "0 MW"
