"""Curtailment: groups in the border's order, proportional cuts within a group, each rounded up."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import ClassVar

from msgspec import Struct

from intraday.api.curtailment import Cause, Curtailment, Cut, Holding, NewCurtailment
from intraday.api.restrictions import Restriction
from intraday.book.capacity import changeable, spread
from intraday.book.day import Book, BookEvent
from intraday.book.rights import CUTS, RIGHTS
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.ids import locate_grant
from intraday.market.instants import Instant, Stamp
from intraday.market.recutting import Recut
from intraday.market.refusals import invalid
from intraday.market.values import KIND_OF, Timeframe


class Share(Struct, array_like=True):
    """In this period, a group of timeframes loses `mw` of the `held_mw` that it has in all."""

    period: int
    mw: int
    held_mw: int


def share_out(
    holdings: list[Holding], order: list[list[Timeframe]], wanted_mw: Mapping[int, int]
) -> dict[Timeframe, list[Share]]:
    """Share the reduction out, one group of timeframes after another. A holding may be the sum of many."""
    shares: dict[Timeframe, list[Share]] = {}
    left = dict(wanted_mw)
    for group in order:
        held, own = summed([h.mw for h in holdings if h.timeframe in group], max(left, default=0)), []
        for period, wanted in left.items():
            if mw := min(wanted, held[period - 1]):
                own.append(Share(period, mw, held[period - 1]))
                left[period] -= mw
        shares |= dict.fromkeys(group, own)
    return shares


def cut_of(holding: Holding, shares: Iterable[Share]) -> Cut | None:
    """A holding's part of its group's shares, rounded up; None if it is untouched."""
    left, cut_mw = list(holding.mw), [0] * len(holding.mw)
    for share in shares:
        if mw := left[index := share.period - 1]:
            cut_mw[index] = lost = -(-mw * share.mw // share.held_mw)
            left[index] = mw - lost
    if not any(cut_mw):
        return None
    return Cut(holding.timeframe, holding.basis, left, holding.cai, holding.holder, cut_mw=cut_mw)


def plan_cuts(holdings: list[Holding], order: list[list[Timeframe]], wanted_mw: Mapping[int, int]) -> list[Cut]:
    """The cuts where these are all the holdings. Untouched ones are left out."""
    shares = share_out(holdings, order, wanted_mw)
    return [cut for each in holdings if (cut := cut_of(each, shares.get(each.timeframe, ())))]


def summed(values: Sequence[list[int]], period_count: int) -> list[int]:
    """The sum in each period."""
    return list(map(sum, zip(*values, strict=True))) or [0] * period_count


def total_cut(cuts: list[Cut], period_count: int) -> list[int]:
    """The MW that these cuts take together in each period."""
    return summed([cut.cut_mw for cut in cuts], period_count)


def long_term_periods(cuts: list[Cut]) -> list[int]:
    """The periods in which these cuts take long-term capacity, and so suspend the daily auction."""
    long_term = [cut for cut in cuts if KIND_OF.get(cut.timeframe) == "long_term"]
    return [period for period, mw in enumerate(total_cut(long_term, 0), 1) if mw]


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


class CurtailmentCarriedOver(Event, tag="curtailment_carried_over"):
    """The day of a curtailment has other periods now. Each asks for the most that was asked within it."""

    id: str
    day: date
    recut: Recut

    def evolve(self, state: State, entry: Entry) -> None:
        c, values = state[CURTAILMENTS][self.id], self.recut.values
        c.periods, c.cut_mw = self.recut.periods(c.periods), values(c.cut_mw, max)
        c.reduce_by_period_mw = values(c.reduce_by_period_mw, max)


class Plan(Struct):
    """A curtailment's cuts to intraday rights: the same shares of each grant behind `after_seq`, up to `last_seq`."""

    id: str
    at: Stamp
    direction: str
    day: date
    periods: list[int]
    reason: str
    lapsed: int
    """How many of the day's first periods were past their cut-off when it was ordered."""
    last_seq: int
    after_seq: int = 0
    shares: list[Share] = []
    auctioned: bool = False
    """Whether the rights from intraday auctions are still to be cut. The first piece takes them all."""


UNFINISHED: Table[Plan] = Table("unfinished_curtailments", Plan, "border")
"""What is left of a curtailment that is too large for one commit. A border has at most one."""


class CurtailmentProgressed(Event, tag="curtailment_progressed"):
    """A piece of a large curtailment has been cut. `rest` is None after the last."""

    resident: ClassVar[bool] = True
    internal: ClassVar[bool] = True
    curtailment: str
    rest: Plan | None

    def evolve(self, state: State, entry: Entry) -> None:
        if self.rest is None:
            del state[UNFINISHED][self.curtailment]
        else:
            state[UNFINISHED][self.curtailment] = self.rest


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
        if locate_grant(self.cai):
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
        terms.deducted = _added(terms.deducted, self.cut_mw)
        book.store_terms(self.direction, terms)
        book.touch(self.direction, entry.seq, both=book.rules.intraday_netting)


def _added(first: list[int], second: list[int]) -> list[int]:
    return [a + b for a, b in zip(first, second, strict=True)]
