"""Operators' entries of NTC and schedule totals."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import ClassVar, Literal

from msgspec import Struct

from intraday.api.book import Capacity
from intraday.book.day import BOOKS, Book, BookEvent, Flows
from intraday.engine.state import Entry, Event, State
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import Border, opposite
from intraday.market.days import DeliveryDay
from intraday.market.instants import Instant
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import ScheduleKind, Values


class NtcSet(BookEvent, tag="ntc_set"):
    """An operator entered the net transfer capacity. Where the TSOs differ, the lower value counts."""

    periods: list[int]
    mw: list[int]
    """One value for each of `periods`."""
    zones: list[str]
    """Whose value it is: one TSO's, or that agreed by both."""

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        terms = book.terms(self.direction)
        for zone in self.zones:
            values = terms.ntc_by_zone.setdefault(zone, [None] * book.delivery.count)
            for period, mw in zip(self.periods, self.mw, strict=True):
                values[period - 1] = mw
        book.store_terms(self.direction, terms)
        book.touch(self.direction, entry.seq)


class SchedulesSet(BookEvent, tag="schedules_set"):
    """A total of schedules was entered, withdrawn or curtailed. It never hides those matched here."""

    kind: ScheduleKind
    periods: list[int]
    mw: Values
    """One value for each of `periods`; None withdraws the entry."""
    netting_mw: list[int] | None = None
    """What each counts for in the other direction, if that is less."""
    mark: str | None = None
    """A random name where it withdraws a required total, so that its alarm is a new one."""

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        terms = book.terms(self.direction)
        values = terms.entered.setdefault(self.kind, [None] * book.delivery.count)
        for period, mw in zip(self.periods, self.mw, strict=True):
            values[period - 1] = mw
        if self.mark:
            terms.withdrawn[self.kind] = entry.at, self.mark
        if self.netting_mw or self.kind in terms.unnetted:
            unnetted = terms.unnetted.pop(self.kind, None) or [0] * book.delivery.count
            for period, mw, netting in zip(self.periods, self.mw, self.netting_mw or self.mw, strict=True):
                unnetted[period - 1] = (mw or 0) - (netting or 0)
            if any(unnetted):
                terms.unnetted[self.kind] = unnetted
        book.store_terms(self.direction, terms)
        book.touch(self.direction, entry.seq, both=True)


class SchedulesConfirmed(BookEvent, tag="schedules_confirmed"):
    """The sum of a timeframe's matched nominations, at its cut-off or after a curtailment."""

    kind: ScheduleKind
    mw: list[int]
    nominated: bool = False
    """Whether any nomination was made here. If none was, they may have been matched in another system."""

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        terms = book.terms(self.direction)
        terms.confirmed[self.kind] = list(self.mw)
        if self.nominated:
            terms.nominated = sorted({*terms.nominated, self.kind})
        book.store_terms(self.direction, terms)
        book.touch(self.direction, entry.seq, both=True)


class SchedulesReopened(BookEvent, tag="schedules_reopened"):
    """A wrong clock had a timeframe matched before its cut-off. Its sum is unknown again until then."""

    kind: ScheduleKind

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        terms = book.terms(self.direction)
        del terms.confirmed[self.kind]
        terms.nominated = [kind for kind in terms.nominated if kind != self.kind]
        book.store_terms(self.direction, terms)
        book.touch(self.direction, entry.seq, both=True)


class Flow(Struct, array_like=True):
    """The sum of a kind's rights in each period; for `intraday`, of what its nominations would confirm."""

    direction: str
    day: date
    kind: ScheduleKind | Literal["intraday"]
    mw: list[int]


class FlowsChanged(Event, tag="flows_changed"):
    """Rights or nominations have changed the flow that can still happen."""

    resident: ClassVar[bool] = True
    internal: ClassVar[bool] = True

    flows: list[Flow]

    def days(self) -> list[date]:
        return sorted({flow.day for flow in self.flows})

    def evolve(self, state: State, entry: Entry) -> None:
        for flow in self.flows:
            stored = state[BOOKS.of(flow.day)].setdefault(f"flows:{flow.direction}", Flows())
            stored.mw[flow.kind] = list(flow.mw)


def check_ceiling(border: Border, values: Iterable[int], what: str) -> None:
    """Refuse an NTC above the border's `max_ntc_mw`. `what` names its direction and day, or its auction."""
    if border.max_ntc_mw is not None and (highest := max(values, default=0)) > border.max_ntc_mw:
        message = (
            f"An NTC of {highest} MW for {what} is above {border.name}'s ceiling; enter at most {border.max_ntc_mw}."
        )
        raise Refusal("above_ceiling", message)


def large_rises(values: Mapping[int, int], known: Values, day_before: Values) -> list[int]:
    """The periods whose new NTC looks like a slip: over twice, and 100 MW above, the most of this day and the last.

    The day before counts, so that putting a tripped line's NTC back raises no question.
    """
    usual = max(mw or 0 for mw in (*known, *day_before))
    return sorted(period for period, mw in values.items() if usual and mw > 2 * usual and mw >= usual + 100)


def spread(delivery: DeliveryDay, mw: int | list[int], periods: list[int] | None, field: str = "mw") -> dict[int, int]:
    """MW by period, from one value, one per period of the day, or one per named period."""
    chosen = delivery.checked(periods) if periods else list(delivery.periods)
    if isinstance(mw, int):
        return dict.fromkeys(chosen, mw)
    if periods and len(mw) == len(periods):
        return dict(sorted(zip(periods, mw, strict=True)))
    if len(mw) == delivery.count:
        return {period: mw[period - 1] for period in chosen}
    wanted = f"{delivery.count}, one for each period of {delivery.day}"
    if periods:
        wanted += f", or {len(periods)}, one for each of `periods`"
    raise invalid(f"`{field}` has {len(mw)} values; send {wanted}, or a single number.")


def changeable(delivery: DeliveryDay, periods: list[int] | None, now: Instant) -> list[int]:
    """The named periods, or else the rest of the day. What has been delivered cannot be changed."""
    remaining = delivery.undelivered(now)
    chosen = delivery.checked(periods) if periods else list(remaining)
    if not remaining:
        raise Refusal("period_delivered", f"{delivery.day} has been delivered and cannot be changed.")
    if chosen[0] not in remaining:
        raise Refusal(
            "period_delivered",
            f"On {delivery.day}, {delivery.name(chosen[0])} has been delivered; "
            f"start from {delivery.name(remaining[0])}.",
        )
    return chosen


def describe(book: Book, direction: str, now: Instant, *, for_staff: bool) -> Capacity:
    """One direction of a book as the API shows it. Only staff get each TSO's own NTC."""
    terms, day = book.terms(direction), book.delivery.day
    by_tso = {book.border.tsos[zone].name: values for zone, values in terms.ntc_by_zone.items()}
    return Capacity(
        direction,
        day,
        book.seq(direction),
        terms.ntc,
        terms.scheduled,
        book.terms(opposite(direction)).for_netting,
        book.allocated(direction),
        book.atc(direction),
        book.overload(direction, now),
        book.restricted_to(direction),
        book.halted(direction),
        intraday_gate(book.border, day).first_open_period(now, book.waiting(direction)),
        by_tso if for_staff else None,
        sorted(book.awaiting_totals()),
        book.reserved(direction),
    )
