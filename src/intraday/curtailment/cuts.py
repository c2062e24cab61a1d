"""Curtailment: groups in the border's order, proportional cuts within a group, each rounded up."""

from collections.abc import Mapping
from datetime import date
from typing import ClassVar

from intraday.api.curtailment import Cause, Curtailment, Cut, Holding, NewCurtailment
from intraday.api.restrictions import Restriction
from intraday.book.capacity import changeable, spread
from intraday.book.day import Book, BookEvent
from intraday.book.rights import CUTS, RIGHTS
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Instant, Stamp
from intraday.market.refusals import invalid
from intraday.market.values import Timeframe


def plan_cuts(holdings: list[Holding], order: list[list[Timeframe]], wanted_mw: Mapping[int, int]) -> list[Cut]:
    """Share the reduction out, one group of timeframes after another. Untouched holdings are left out."""
    losses: dict[int, list[int]] = {}
    groups = [[(i, h.mw) for i, h in enumerate(holdings) if h.timeframe in group] for group in order]
    for period, wanted in wanted_mw.items():
        for group in groups:
            held = [(i, mw) for i, mw in group if mw[period - 1]]
            total = sum(mw[period - 1] for _, mw in held)
            share = min(wanted, total)
            if share:
                for i, mw in held:
                    losses.setdefault(i, [0] * len(mw))[period - 1] = -(-mw[period - 1] * share // total)
            wanted -= share
    return [_cut(holdings[i], losses[i]) for i in sorted(losses)]


def _cut(holding: Holding, cut_mw: list[int]) -> Cut:
    left = [mw - cut for mw, cut in zip(holding.mw, cut_mw, strict=True)]
    return Cut(holding.timeframe, holding.basis, left, holding.cai, holding.holder, cut_mw=cut_mw)


def total_cut(cuts: list[Cut], period_count: int) -> list[int]:
    """The MW that these cuts take together in each period."""
    return [sum(cut.cut_mw[index] for cut in cuts) for index in range(period_count)]


def ordered_mw(c: Curtailment) -> dict[int, int]:
    """What a curtailment asked for, by period."""
    return {p: c.reduce_by_period_mw[p - 1] if c.reduce_by_period_mw else c.reduce_by_mw for p in c.periods}


def wanted_mw(order: NewCurtailment, book: Book, now: Instant, halt: Restriction | None = None) -> dict[int, int]:
    """What an order asks for, by period. Unless it names periods, those in which it asks for nothing are left out.

    Once its halt stands, the periods are the halt's, even one that has ended since.
    """
    periods, amount = halt.periods if halt else changeable(book.delivery, order.periods, now), order.reduce_by_mw
    if amount == "overload":
        wanted = dict(enumerate(book.overload(order.direction, now), 1))
    else:
        wanted = spread(book.delivery, amount, order.periods, "reduce_by_mw")
    if isinstance(amount, list) and not halt:
        if not any(wanted.values()):
            raise invalid("`reduce_by_mw` has only zeros; ask for at least 1 MW in one period.")
        changeable(book.delivery, [period for period, mw in wanted.items() if mw], now)
    return {period: wanted[period] for period in periods if halt or order.periods or wanted[period]}


CURTAILMENTS: Table[Curtailment] = Table("curtailments", Curtailment)


class CurtailmentOrdered(Event, tag="curtailment"):
    """An operator curtailed a direction. `cut_mw` is the total taken in each period."""

    public: ClassVar[bool] = True
    id: str
    direction: str
    day: date
    periods: list[int]
    reduce_by_mw: int
    cause: Cause
    reason: str
    cut_mw: list[int]
    reduce_by_period_mw: list[int] = []

    def evolve(self, state: State, entry: Entry) -> None:
        state[CURTAILMENTS][self.id] = Curtailment(
            self.id,
            self.direction,
            self.day,
            self.periods,
            self.reduce_by_mw,
            self.cause,
            self.reason,
            self.cut_mw,
            entry.at,
            self.reduce_by_period_mw,
        )


class RightCurtailed(Event, tag="right_curtailed"):
    """One right lost `cut_mw` to a curtailment, and keeps `mw`."""

    curtailment: str
    cai: str
    holder: str
    timeframe: Timeframe
    direction: str
    day: date
    cut_mw: list[int]
    mw: list[int]
    reason: str
    cai_shown: Stamp | None = None

    def parties(self) -> list[str]:
        return [self.holder]

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        return () if reader.is_staff or now >= (self.cai_shown or "") else ("cai",)

    def evolve(self, state: State, entry: Entry) -> None:
        if self.timeframe == "intraday":
            cuts = state[CUTS.of(self.day)]
            cuts[self.cai] = _added(cuts.get(self.cai) or [0] * len(self.mw), self.cut_mw)
        else:
            right = state[RIGHTS.of(self.day)][self.cai]
            right.mw = [mw - cut for mw, cut in zip(right.mw, self.cut_mw, strict=True)]
            right.curtailed_mw = _added(right.curtailed_mw, self.cut_mw)


class BookCurtailed(BookEvent, tag="book_curtailed"):
    """The sum of a curtailment's cuts to intraday rights."""

    curtailment: str
    cut_mw: list[int]

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        terms = book.terms(self.direction)
        terms.curtailed = _added(terms.curtailed, self.cut_mw)
        book.store_terms(self.direction, terms)
        book.touch(self.direction, entry.seq, both=book.border.intraday_netting)


def _added(first: list[int], second: list[int]) -> list[int]:
    return [a + b for a, b in zip(first, second, strict=True)]
