"""Default nominations, and a counterpart's default acceptance of a holder's values.

Only the history of the defaults is stored, and each period goes by those that stood at its gate. A right's nomination
is worked out from them when it is read. It is written down only when a command needs it: for values that a side sends,
for a curtailment, or at the cut-off of a right from an auction. So grants that are left to a default store nothing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import ClassVar, NamedTuple

import msgspec
from msgspec import Struct

from intraday.api.book import Right
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import NominationTimes, nomination_times
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.values import TIMEFRAMES, Timeframe, Values
from intraday.nominations.cutoffs import CutoffBars
from intraday.nominations.nomination import NOMINATIONS, Nomination, Pair, Statement, confirmations
from intraday.participants.bars import Bars

_EVER = "~"
"""Later than any stamp."""


class Change(Struct, array_like=True):
    """From this period of this day on, a default names this counterpart, or nobody."""

    day: date
    period: int
    counterpart: str | None
    at: Stamp


class Standing(Struct):
    """The history of the defaults for one holder's rights of one direction and timeframe, oldest first."""

    holder: str
    direction: str
    timeframe: Timeframe
    nominated: list[Change] = []
    accepted: dict[str, list[Change]] = {}
    """By counterpart."""


DEFAULTS: Table[Standing] = Table("defaults", Standing)


def key_of(holder: str, direction: str, timeframe: str) -> str:
    """The key in DEFAULTS."""
    return f"{direction}/{timeframe}/{holder}"


def in_force(history: list[Change], day: date = date.max, period: int = 1) -> Change | None:
    """The default that counts for a period, or else the latest; None if there is none."""
    count = bisect_right(history, (day, period), key=lambda change: (change.day, change.period))
    return history[count - 1] if count and history[count - 1].counterpart else None


def first_open(border: Border, timeframe: Timeframe, now: Stamp) -> tuple[date, int]:
    """The first day and period after the last nomination gate that has closed.

    Where the rules change, a day's first gate may close before the last of the day before.
    """
    day = day_of(parse_instant(now)) + 2 * ONE_DAY
    while not (closed := Defaults(border, day, {}).closed(timeframe, now)):
        day -= ONE_DAY
    return (day + ONE_DAY, 1) if closed == border.day(day).count else (day, closed + 1)


class DefaultEvent(Event):
    """The base of events that set or end a default, for the deliveries from `first_period` of `first_day` on."""

    holder: str
    direction: str
    timeframe: Timeframe
    first_day: date
    first_period: int

    def standing(self, state: State) -> Standing:
        """The document that it changes."""
        place = self.holder, self.direction, self.timeframe
        return state[DEFAULTS].setdefault(key_of(*place), Standing(*place))

    def enter(self, history: list[Change], counterpart: str | None, at: Stamp) -> None:
        """Add to a history. Changes that no gate has seen are dropped."""
        history[:] = [each for each in history if (each.day, each.period) < (self.first_day, self.first_period)]
        history.append(Change(self.first_day, self.first_period, counterpart, at))


class DefaultNominationSet(DefaultEvent, tag="default_nomination_set"):
    """A holder named its default counterpart or, with None, ended its default."""

    counterpart: str | None

    def parties(self) -> list[str]:
        return [self.holder]

    def evolve(self, state: State, entry: Entry) -> None:
        self.enter(self.standing(state).nominated, self.counterpart, entry.at)


class DefaultAcceptanceSet(DefaultEvent, tag="default_acceptance_set"):
    """A counterpart began or ceased to accept a holder's values."""

    counterpart: str
    accepts: bool

    def parties(self) -> list[str]:
        return [self.counterpart]

    def evolve(self, state: State, entry: Entry) -> None:
        history = self.standing(state).accepted.setdefault(self.counterpart, [])
        self.enter(history, self.counterpart if self.accepts else None, entry.at)


class NominatedByDefault(Event, tag="nominated_by_default"):
    """At an intraday gate: the sum that a holder's default has nominated with one counterpart."""

    direction: str
    day: date
    holder: str
    counterpart: str
    periods: list[int]
    mw: list[int]
    """One value for each of `periods`."""

    def parties(self) -> list[str]:
        return [self.holder, self.counterpart]


class DefaultsApplied(Event, tag="defaults_applied"):
    """What the defaults say of a right's first `settled` periods was written into its nomination."""

    internal: ClassVar[bool] = True

    cai: str
    holder: str
    timeframe: Timeframe
    direction: str
    day: date
    settled: int
    since: Stamp
    nominated: dict[str, list[int]]
    """By counterpart, what is added to the holder's values: the right before any curtailment."""
    limit_mw: Values
    """The right, where a curtailment has taken it below those; empty if none has."""
    accepted: dict[str, list[int]]
    """By counterpart, the periods in which it accepts the holder's values."""

    def evolve(self, state: State, entry: Entry) -> None:
        nominations = state[NOMINATIONS.of(self.day)]
        nominations[self.cai] = self.onto(nominations.get(self.cai))

    def onto(self, stored: Nomination | None) -> Nomination:
        """A copy of the nomination with this written in."""
        n = _copy(stored) if stored else Nomination(self.cai, self.holder, self.timeframe, self.direction, self.day)
        n.settled = self.settled
        for counterpart, mw in self.nominated.items():
            pair = n.pairs.setdefault(counterpart, Pair([None] * len(mw), [0] * len(mw)))
            values = [pair.sent("holder", index) + more for index, more in enumerate(mw)]
            pair.sides["holder"] = Statement(values, self.direction, self.since, by_default=True)
        if self.limit_mw:
            n.limit(self.limit_mw)
        for counterpart, periods in self.accepted.items():
            pair = n.pairs[counterpart]
            pair.accepted = [*pair.accepted, *periods]
            pair.follow_holder(self.direction)
        return n


_decode_nomination = msgspec.json.Decoder(Nomination).decode


def _copy(nomination: Nomination) -> Nomination:
    return _decode_nomination(msgspec.json.encode(nomination))


class Cover(NamedTuple):
    """What a holder's default does in one period."""

    counterpart: str
    is_accepted: bool
    since: Stamp


class Defaults:
    """The defaults of one border as they bear on one day."""

    def __init__(
        self, border: Border, day: date, standing: Mapping[str, Standing], bars: CutoffBars | None = None
    ) -> None:
        self._border, self._delivery = border, border.day(day)
        self.bars = bars or CutoffBars(Bars(border, {}), day, {})
        is_matched = border.on(day).nominations.match_intraday
        self.standing = {key: each for key, each in standing.items() if is_matched or each.timeframe != "intraday"}
        self.known_covers: dict[str, dict[int, Cover]] = {}

    @cached_property
    def times(self) -> Mapping[Timeframe, list[NominationTimes]]:
        """For each timeframe, each period's gate and cut-off."""
        border, day, periods = self._border, self._delivery.day, self._delivery.periods
        times = {timeframe: [nomination_times(border, timeframe, day)] * len(periods) for timeframe in TIMEFRAMES}
        return times | {"intraday": [nomination_times(border, "intraday", day, period) for period in periods]}

    def closed(self, timeframe: Timeframe, now: Stamp) -> int:
        """How many of the day's first periods are past their gate."""
        return bisect_left(self.times[timeframe], now, key=lambda times: times.gate)

    def covers(self, holder: str, direction: str, timeframe: str) -> dict[int, Cover]:
        """By period, where the holder has a default for such rights."""
        if (key := key_of(holder, direction, timeframe)) not in self.known_covers:
            self.known_covers[key] = dict(self._cover(self.standing[key])) if key in self.standing else {}
        return self.known_covers[key]

    def _cover(self, standing: Standing) -> Iterator[tuple[int, Cover]]:
        shared: dict[Cover, Cover] = {}  # one for each period would take long to free where holders are many
        for period in self._delivery.periods:
            if (change := in_force(standing.nominated, self._delivery.day, period)) and (name := change.counterpart):
                is_accepted = name == standing.holder or self._accepts(standing, name, period)
                is_barred = bool(self.bars.among((standing.holder, name), standing.timeframe, period))
                cover = Cover(name, is_accepted and not is_barred, change.at)
                yield period, shared.setdefault(cover, cover)

    def _accepts(self, standing: Standing, counterpart: str, period: int) -> bool:
        return in_force(standing.accepted.get(counterpart, []), self._delivery.day, period) is not None

    def settle(self, right: Right, stored: Nomination | None, now: Stamp) -> DefaultsApplied | None:
        """The event that writes down what the defaults say of the periods past their gate; None if that is nothing."""
        standing = self.standing.get(key_of(right.holder, right.direction, right.timeframe))
        if standing is None:
            return None
        count, pairs = len(right.mw), stored.pairs if stored else {}
        periods = range(stored.settled + 1 if stored else 1, self.closed(right.timeframe, now) + 1)
        sent = {name: side.mw for name, pair in pairs.items() if (side := pair.own_statement("holder"))}
        nominated: dict[str, list[int]] = {}
        limits: Values = [None] * count
        since, covers = "", self.covers(right.holder, right.direction, right.timeframe)
        for period in () if sent else periods:
            if (uncut := right.mw[period - 1] + right.curtailed_mw[period - 1]) and (cover := covers.get(period)):
                nominated.setdefault(cover.counterpart, [0] * count)[period - 1] = uncut
                limits[period - 1] = right.mw[period - 1] if right.curtailed_mw[period - 1] else None
                since = max(since, cover.since)
        accepted = {}
        for name, mw in (sent or nominated).items():
            if name not in pairs or not pairs[name].own_statement("counterpart"):
                due = [period for period in periods if mw[period - 1] or right.timeframe != "intraday"]
                if due := [p for p in due if name == right.holder or self._accepts(standing, name, p)]:
                    accepted[name] = due
        if not nominated and not accepted:
            return None
        what = right.cai, right.holder, right.timeframe, right.direction, right.day
        return DefaultsApplied(
            *what, periods[-1], since, nominated, limits if any(right.curtailed_mw) else [], accepted
        )

    def confirmed_periods(self, now: Stamp) -> list[int]:
        """The periods whose intraday schedules are due to have been confirmed."""
        return list(range(1, bisect_right(self.times["intraday"], now, key=lambda times: times.confirmation) + 1))

    def confirmed(self, right: Right, stored: Nomination | None) -> Callable[[int], int]:
        """The MW confirmed by a period's index, once the day is over. A right that is left to a default is quick."""
        if nomination := stored and self.complete(right, stored, _EVER):
            return nomination.confirmed
        covers = self.covers(right.holder, right.direction, right.timeframe)
        return lambda index: right.mw[index] if (cover := covers.get(index + 1)) and cover.is_accepted else 0

    def complete(self, right: Right, stored: Nomination | None, now: Stamp = "") -> Nomination | None:
        """A right's nomination with all that the defaults add, also where the gate is still open. It is for reading.

        No job confirms what rests on intraday defaults alone, so this does, as far as it is due at `now`.
        """
        applied = self.settle(right, stored, _EVER)
        if applied is None and (stored is None or not stored.settled):
            return stored
        nomination = applied.onto(stored) if applied else stored and _copy(stored)
        if nomination and right.timeframe == "intraday":
            pairs = nomination.pairs.values()
            due = [p for p in self.confirmed_periods(now) if any(pair.is_named(p - 1) for pair in pairs)]
            for event in confirmations(right, nomination, due, self.bars):
                event.confirm(nomination.pairs[event.counterpart])
        return nomination
