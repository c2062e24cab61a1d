"""The book of one border and day, and the IdATC formula.

A book is one table with these keys:

    terms:<direction>       Terms, written by commands
    flows:<direction>       Flows, written by commands
    granted:<direction>     MW granted per period, written only by allocation/decide.lua
    restriction:<id>:<dir>  Allowance, created and deleted by commands, drawn down by the script
    restriction:<id>:<dir>:<auction>  the same, for what that auction left of it in the periods that it sold
    reserved:<direction>    Reservations, written by commands
    seq:<direction>         the journal position of the last change
    first_minutes           the periods' length before it first changed, if it has

No command rewrites what the script writes, so neither has to wait for the other. A command sells only periods that
are reserved, for which no server lets a request through to the script.
"""

from collections.abc import Collection, Iterable, MutableMapping
from datetime import date
from functools import lru_cache
from itertools import groupby
from operator import add, attrgetter, sub
from typing import Any, ClassVar

from msgspec import Struct, field

from intraday.book.decisions import ACCEPTED, Decision, Request
from intraday.engine.state import Event, State, Table
from intraday.market.borders import Border, opposite
from intraday.market.days import delivery_day
from intraday.market.instants import MINUTE, Instant, Stamp
from intraday.market.values import SCHEDULE_KINDS, ScheduleKind, Values


class Terms(Struct, tag="terms"):
    """The part of one direction's book that commands write, with a value for each period."""

    ntc: Values
    scheduled: list[int]
    deducted: list[int] = field(name="curtailed")
    """What to take off the script's grants to get the intraday rights: the MW curtailed, less those auctioned."""
    ntc_by_zone: dict[str, Values] = {}
    entered: dict[str, Values] = {}
    """Operators' schedule totals, for `long_term` and `daily`."""
    confirmed: dict[str, list[int]] = {}
    """The sums of the nominations matched here, for the same two kinds."""
    unnetted: dict[str, list[int]] = {}
    """The part of an entered total that the other direction may not count on, as it varies within the period."""
    netted: list[int] = []
    """`scheduled` as the other direction counts it; empty where that is the same."""

    nominated: list[str] = []
    """The kinds whose confirmed sum rests on nominations made here. An entered total cannot hide those."""
    withdrawn: dict[str, tuple[Stamp, str]] = {}
    """When a required total was last taken back, and that withdrawal's mark."""
    auctioned: list[int] = []
    """The MW that intraday auctions have sold, before any curtailment; empty if none has."""

    @property
    def curtailed(self) -> list[int]:
        """The MW cut from intraday rights."""
        return list(map(add, self.deducted, self.auctioned)) if self.auctioned else self.deducted

    def total(self, kind: str, index: int) -> int:
        """The schedules of one kind at a period's index. Where both are known, the larger of entered and confirmed."""
        entered, confirmed = self._figures(kind, index)
        return confirmed if entered is None else max(entered, confirmed) if kind in self.nominated else entered

    def netting(self, kind: str, index: int) -> int:
        """The same as the other direction counts it. Where both are known, the smaller."""
        entered, confirmed = self._figures(kind, index)
        if entered is None:
            return confirmed
        firm = entered - (self.unnetted[kind][index] if kind in self.unnetted else 0)
        return min(firm, confirmed) if kind in self.nominated else firm

    def conflicts(self, kind: str) -> dict[int, tuple[int, int]]:
        """For each period in which the two differ: the entered total, and what was confirmed here."""
        if kind not in self.nominated or kind not in self.entered:
            return {}
        pairs = enumerate(zip(self.entered[kind], self.confirmed[kind], strict=True), 1)
        return {period: (mw, confirmed) for period, (mw, confirmed) in pairs if mw is not None and mw != confirmed}

    def _figures(self, kind: str, index: int) -> tuple[int | None, int]:
        entered, confirmed = self.entered.get(kind), self.confirmed.get(kind)
        return entered[index] if entered else None, confirmed[index] if confirmed else 0

    @property
    def for_netting(self) -> list[int]:
        """The scheduled MW that the other direction may add to its capacity."""
        return self.netted or self.scheduled

    def recompute(self) -> None:
        """Derive the lists that the script reads. A year's import does this for each day in one go, so it is brief."""
        count = len(self.ntc)
        first, *others = self.ntc_by_zone.values() or [self.ntc]
        self.ntc = list(first)
        for side in others:
            if side != self.ntc:
                pairs = zip(self.ntc, side, strict=True)
                self.ntc = [b if a is None or (b is not None and b < a) else a for a, b in pairs]
        self.scheduled, netted = [0] * count, [0] * count
        for kind in self.entered.keys() | self.confirmed.keys():
            self.scheduled = [mw + self.total(kind, index) for index, mw in enumerate(self.scheduled)]
            netted = [mw + self.netting(kind, index) for index, mw in enumerate(netted)]
        self.netted = [] if netted == self.scheduled else netted


class Flows(Struct, tag="flows"):
    """What can still flow in one direction besides its terms. The overload needs it, and the IdATC does not."""

    mw: dict[str, list[int]] = {}
    """For `long_term` and `daily`, the rights held. For `intraday`, what is or would now be confirmed."""


class Allowance(Struct, tag="allowance"):
    """What a restriction still lets through."""

    direction: str
    halt: bool
    left: Values


class Reservation(Struct):
    """The periods that one intraday auction keeps from requests."""

    periods: list[int]
    until: Stamp
    """When the auction ended, or is due to."""
    has_ended: bool


class Reservations(Struct, tag="reservations"):
    """One direction's, by auction."""

    by_auction: dict[str, Reservation] = {}


BOOKS: Table[Any] = Table("book", Terms | Flows | Allowance | Reservations | list[int] | int, "days")
_book_of = lru_cache(maxsize=64)(BOOKS.of)
_CAI, _SIDE = attrgetter("cai"), attrgetter("day", "direction")


class Book:
    """One border's capacity on one day. It is a view of the day's table, so its changes go there."""

    def __init__(self, border: Border, day: date, documents: MutableMapping[str, Any]) -> None:
        self.border = border
        self.rules = border.on(day)
        self.delivery = delivery_day(day, self.rules.resolution_minutes)
        self.documents = documents

    @classmethod
    def within(cls, state: State, day: date) -> "Book":
        """The day's book in this state. In a transaction it must have been loaded."""
        return cls(state.border, day, state[_book_of(day)])

    def seq(self, direction: str) -> int:
        """The journal position of the direction's last change; 0 if there was none."""
        seq: int = self.documents.get(f"seq:{direction}", 0)
        return seq

    def terms(self, direction: str) -> Terms:
        """The direction's terms, or blank ones that are not stored until `store_terms`."""
        count = self.delivery.count
        return self.documents.get(f"terms:{direction}") or Terms([None] * count, [0] * count, [0] * count)

    def granted(self, direction: str) -> list[int]:
        """The MW granted to requests in each period, before any curtailment."""
        return self.documents.get(f"granted:{direction}") or [0] * self.delivery.count

    def allocated(self, direction: str) -> list[int]:
        """Intraday rights as they stand."""
        return list(map(sub, self.granted(direction), self.terms(direction).deducted))

    def auctioned(self, direction: str) -> list[int]:
        """The MW that intraday auctions have sold in each period, before any curtailment."""
        return self.terms(direction).auctioned or [0] * self.delivery.count

    def has_sold_after(self, kind: ScheduleKind) -> bool:
        """Whether a later timeframe has sold anything, in either direction, on the strength of a kind's schedules."""
        ways = self.border.directions
        daily = [self.flows(way, "daily") for way in ways if kind == "long_term"]
        return any(map(any, [*daily, *map(self.granted, ways), *map(self.auctioned, ways)]))

    def reservations(self, direction: str) -> dict[str, Reservation]:
        """By intraday auction, also those that have ended."""
        stored: Reservations | None = self.documents.get(f"reserved:{direction}")
        return stored.by_auction if stored else {}

    def reserved(self, direction: str) -> list[int]:
        """The periods that take no requests, since an auction for them has not ended."""
        return sorted({p for each in self.reservations(direction).values() if not each.has_ended for p in each.periods})

    def reserved_until(self, direction: str, periods: Collection[int], arrival: Stamp = "") -> Stamp | None:
        """The end of the last auction for any of these periods; None if all had ended at `arrival`."""
        ends = (
            each.until
            for each in self.reservations(direction).values()
            if (not each.has_ended or arrival < each.until) and any(period in each.periods for period in periods)
        )
        return max(ends, default=None)

    def allowances(self, direction: str) -> list[Allowance]:
        """What each restriction in force still lets through."""
        return [d for d in self.documents.values() if type(d) is Allowance and d.direction == direction]

    def missing_total(self, direction: str, kind: ScheduleKind) -> list[int]:
        """The periods for which the border requires this total, and nobody has entered it."""
        if kind not in self.rules.required_totals:
            return []
        entered = self.terms(direction).entered.get(kind)
        return [period for period in self.delivery.periods if not entered or entered[period - 1] is None]

    def awaiting_totals(self, kinds: Iterable[ScheduleKind] = SCHEDULE_KINDS) -> set[int]:
        """The periods that lack a required total in either direction, since each counts in the other's formula."""
        ways = self.border.directions if self.rules.required_totals else ()
        return {period for way in ways for kind in kinds for period in self.missing_total(way, kind)}

    def waiting(self, direction: str) -> set[int]:
        """The periods that take no requests yet, whatever their gate: they await a total or an auction."""
        return self.awaiting_totals().union(self.reserved(direction))

    def balance(self, direction: str, periods: Iterable[int] | None = None) -> Values:
        """The formula before its floor of zero. None where there is no NTC, or a required total is missing."""
        other, netting = opposite(direction), self.rules.intraday_netting
        own, counter = self.terms(direction), self.terms(other)
        granted, counter_granted = self.granted(direction), self.granted(other)
        awaiting = self.awaiting_totals()

        def formula(i: int) -> int | None:
            if (ntc := own.ntc[i]) is None or i + 1 in awaiting:
                return None
            netted = counter_granted[i] - counter.deducted[i] if netting else 0
            return ntc - own.scheduled[i] + counter.for_netting[i] - (granted[i] - own.deducted[i]) + netted

        return [formula(period - 1) for period in periods or self.delivery.periods]

    def restricted_to(self, direction: str) -> Values:
        """The tightest restriction's remainder."""
        tightest: Values = [None] * self.delivery.count
        for allowance in self.allowances(direction):
            for index, left in enumerate(allowance.left):
                if left is not None and ((known := tightest[index]) is None or left < known):
                    tightest[index] = left
        return tightest

    def halted(self, direction: str) -> list[int]:
        """The periods in which a halt stops all grants."""
        halts = [allowance for allowance in self.allowances(direction) if allowance.halt]
        return [p for p in self.delivery.periods if any(halt.left[p - 1] is not None for halt in halts)]

    def atc(self, direction: str) -> list[int]:
        """The IdATC of each period: the balance, capped by restrictions and never below zero."""
        return [
            max(0, (mw or 0) if limit is None else min(mw or 0, limit))
            for mw, limit in zip(self.balance(direction), self.restricted_to(direction), strict=True)
        ]

    def daily_offer(self, direction: str) -> list[int]:
        """What a daily auction can sell: the NTC less the netted long-term schedules.

        Intraday rights come off too, though a day has none this early unless the clock was set back.
        """
        own, counter = self.terms(direction), self.terms(opposite(direction))
        awaiting, allocated = self.awaiting_totals(["long_term"]), self.allocated(direction)
        return [
            0
            if ntc is None or i + 1 in awaiting
            else max(0, ntc - own.total("long_term", i) + counter.netting("long_term", i) - allocated[i])
            for i, ntc in enumerate(own.ntc)
        ]

    def flows(self, direction: str, kind: str) -> list[int]:
        """One kind's sums in `Flows`."""
        flows: Flows = self.documents.get(f"flows:{direction}") or Flows()
        return flows.mw.get(kind) or [0] * self.delivery.count

    def lapsed_periods(self, now: Instant) -> int:
        """How many of the day's first periods are past their intraday cut-off, after which only schedules flow."""
        rules = self.rules.nominations
        first_cutoff = self.delivery.start - rules.intraday_cutoff_minutes * MINUTE
        passed = (now - first_cutoff) // self.delivery.period_length + 1
        return max(0, min(passed, self.delivery.count)) if rules.match_intraday else 0

    def intraday_flow(self, direction: str, now: Instant) -> list[int]:
        """Intraday rights until their cut-off, and their confirmed schedules afterwards."""
        lapsed = self.lapsed_periods(now)
        return self.flows(direction, "intraday")[:lapsed] + self.allocated(direction)[lapsed:]

    def scheduled_flow(self, direction: str, kind: ScheduleKind) -> list[int]:
        """A kind's rights until they are matched and its confirmed schedules afterwards; at least its entered total."""
        terms = self.terms(direction)
        here = terms.confirmed.get(kind) or self.flows(direction, kind)
        if kind not in terms.entered:
            return list(here)
        return [max(mw, terms.total(kind, index)) for index, mw in enumerate(here)]

    def overload(self, direction: str, now: Instant) -> list[int]:
        """By how many MW the flow that can still happen exceeds the NTC. It is what a curtailment would have to cut."""
        other = opposite(direction)
        own = [*(self.scheduled_flow(direction, kind) for kind in SCHEDULE_KINDS), self.intraday_flow(direction, now)]
        counter = [self.terms(other).for_netting]
        if self.rules.intraday_netting:
            counter.append(self.intraday_flow(other, now))
        flows = map(sub, map(sum, zip(*own, strict=True)), map(sum, zip(*counter, strict=True)))
        return [
            0 if ntc is None else max(0, mw - ntc) for mw, ntc in zip(flows, self.terms(direction).ntc, strict=True)
        ]

    def restrict(self, key: str, direction: str, periods: Collection[int], mw: int) -> None:
        """Let at most so many more MW be granted in these periods."""
        left: Values = [mw if period in periods else None for period in self.delivery.periods]
        self.documents[f"restriction:{key}:{direction}"] = Allowance(direction, mw == 0, left)

    def is_restricted_by(self, key: str, direction: str) -> bool:
        """Whether this restriction is entered for the direction."""
        return f"restriction:{key}:{direction}" in self.documents

    def release(self, key: str, direction: str) -> None:
        """Take a restriction out, with what auctions have left of it."""
        for name in self._allowance_names(f"restriction:{key}:{direction}"):
            del self.documents[name]

    def _allowance_names(self, first: str) -> list[str]:
        return [name for name in self.documents if f"{name}:".startswith(f"{first}:")]

    def sell(self, auction: str, direction: str, mw: list[int]) -> None:
        """Enter an intraday auction's awards.

        The script may be drawing on a restriction for other periods, so what is left of it here is a new allowance.
        """
        terms = self.terms(direction)
        terms.auctioned = list(map(add, self.auctioned(direction), mw))
        terms.deducted = list(map(sub, terms.deducted, mw))
        self.store_terms(direction, terms)
        for first in [n for n in self.documents if n.startswith("restriction:") and n.endswith(f":{direction}")]:
            lefts = zip(*(self.documents[name].left for name in self._allowance_names(first)), strict=True)
            left: Values = [
                min(each for each in known if each is not None) - sold if sold and any(known) else None
                for known, sold in zip(lefts, mw, strict=True)
            ]
            self.documents[f"{first}:{auction}"] = Allowance(direction, False, left)

    def store_terms(self, direction: str, terms: Terms) -> None:
        """Work out the terms' derived lists, and put the terms in the table."""
        terms.recompute()
        self.documents[f"terms:{direction}"] = terms

    def touch(self, direction: str, seq: int, *, both: bool = False) -> None:
        """Mark a direction as changed at this seq; with `both`, the opposite one too."""
        self.documents[f"seq:{direction}"] = seq
        if both:
            self.documents[f"seq:{opposite(direction)}"] = seq

    def take(self, direction: str, grants: list[Decision]) -> None:
        """Enter one or more of a direction's grants, as the script did."""
        before = self.granted(direction)
        granted = [0, *before]  # by period, and not by index
        for grant in grants:
            if grant.extras is None:  # the usual grant, in half the time
                for period in grant.periods:
                    granted[period] += grant.amount_mw
            else:
                for period, mw in grant.granted():
                    granted[period] += mw
        del granted[0]
        self.documents[f"granted:{direction}"] = granted
        for allowance in self.allowances(direction):
            drawn = zip(allowance.left, map(sub, granted, before), strict=True)
            allowance.left = [None if left is None else left - mw for left, mw in drawn]
        # With netting, a later grant in the other direction may have been entered first.
        self.touch(direction, max(grants[-1].seq, self.seq(direction)), both=self.rules.intraday_netting)

    def judge(self, request: Request) -> tuple[str, int]:
        """The outcome and amount that the rules give. Only the script decides; this checks and explains."""
        direction, periods = request.direction, request.periods
        balance, allowances = self.balance(direction, periods), self.allowances(direction)
        if None in balance:
            return "not_published", 0
        if any(a.halt and a.left[p - 1] is not None for a in allowances for p in periods):
            return "halted", 0
        atc = [
            max(0, min([mw or 0, *(left for a in allowances if (left := a.left[p - 1]) is not None)]))
            for p, mw in zip(periods, balance, strict=True)
        ]
        if profile := request.profile_mw:
            fits, amount = all(mw <= most for mw, most in zip(profile, atc, strict=True)), max(profile)
        else:
            fits, amount = request.min_mw <= min(atc), min(request.mw, *atc)
        return (ACCEPTED, amount) if fits else ("insufficient_atc", min(atc))


class BookEvent(Event):
    """The base of events that change a day's book, and so every server's memory of it."""

    resident: ClassVar[bool] = True
    direction: str
    day: date


def take_grants(state: State, decisions: list[Decision], first_day: date) -> set[date]:
    """Enter the grants among these decisions in the books from `first_day` on, and give the days that changed."""
    grants: dict[tuple[date, str], list[Decision]] = {}
    for side, run in groupby(filter(_CAI, decisions), _SIDE):
        grants.setdefault(side, []).extend(run)
    days = set()
    for (day, direction), granted in grants.items():
        if day >= first_day:
            Book.within(state, day).take(direction, granted)
            days.add(day)
    return days
