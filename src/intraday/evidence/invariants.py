"""Two things that must never happen, whatever the rules were. `verify` asks them of each record as it replays.

No sale may take the flow that can happen above the NTC of its moment, and no MW-hour may be billed twice.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from intraday.book.day import Book
from intraday.engine.state import State
from intraday.market.borders import opposite
from intraday.settlement.invoices import BALANCES, Invoice


def above_ntc(book: Book, direction: str, timeframe: str, sold: Iterable[tuple[int, int]]) -> Iterator[str]:
    """Each period in which a sale of these MW takes the flow too far. `book` is as it was before the sale."""
    own = book.terms(direction)
    for period, mw in sold:
        index = period - 1
        flow = _flow(book, direction, index, mw) if timeframe == "daily" else _flow(book, direction, index) + mw
        if mw and flow > (ntc := own.ntc[index] or 0) and flow > _flow(book, direction, index):
            where = f"{direction} in period {period} of {book.delivery.day}"
            yield f"{mw} MW sold for {where} let {flow} MW flow, on an NTC of {ntc} MW."


def _flow(book: Book, direction: str, index: int, more_daily_mw: int = 0) -> int:
    """Rights until they are matched and schedules afterwards, less the counter-flow that is netted."""
    other = opposite(direction)
    own, counter = book.terms(direction), book.terms(other)
    flow = book.granted(direction)[index] - own.deducted[index] - counter.for_netting[index]
    for kind, more in (("long_term", 0), ("daily", more_daily_mw)):
        here = (own.confirmed.get(kind) or book.flows(direction, kind))[index] + more
        flow += max(here, own.total(kind, index))
    return flow - (book.granted(other)[index] - counter.deducted[index] if book.rules.intraday_netting else 0)


class Billed:
    """Which invoice has billed each right's days."""

    def __init__(self) -> None:
        self._lines: dict[str, list[tuple[date, date, str]]] = defaultdict(list)
        """By CAI: the first day, the last day and the invoice's number."""

    def enter(self, state: State, invoice: Invoice) -> Iterator[str]:
        """Note an invoice, and give each of its lines that an earlier one bills too. A cancelled one bills nothing."""
        for line in invoice.lines if invoice.kind == "invoice" else ():
            if line.cai and line.first_day and line.last_day and line.net_eur:
                for first, last, number in self._lines[line.cai]:
                    earlier = state[BALANCES].get(number)
                    stands = earlier is None or earlier.credited_net_eur < earlier.net_eur
                    if first <= line.last_day and line.first_day <= last and stands:
                        day = max(first, line.first_day)
                        yield f"{invoice.number} bills {line.cai} for {day}, which {number} has billed already."
                self._lines[line.cai].append((line.first_day, line.last_day, invoice.number))
