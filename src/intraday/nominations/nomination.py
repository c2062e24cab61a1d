"""Nominations under one right, and their matching."""

from collections.abc import Collection
from datetime import date
from typing import ClassVar

from msgspec import Struct

from intraday.api.book import Right
from intraday.api.nominations import Side
from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import nomination_times
from intraday.market.borders import Border
from intraday.market.instants import Stamp, local_text
from intraday.market.refusals import Refusal, invalid
from intraday.market.shares import pro_rata
from intraday.market.values import Timeframe, Values
from intraday.nominations.cutoffs import CutoffBars

MOST_COUNTERPARTS = 50


class Statement(Struct, omit_defaults=True):
    """What one side has sent, or what its default says."""

    mw: list[int]
    direction: str
    received_at: Stamp
    by_default: bool = False


class Pair(Struct, omit_defaults=True):
    """The holder and one counterpart."""

    confirmed_mw: Values
    """None in a period that has not been matched yet. Curtailment lowers it."""
    curtailed_mw: list[int]
    sides: dict[Side, Statement] = {}
    accepted: list[int] = []
    """The periods in which the counterpart's values follow the holder's, by its default acceptance."""

    def own_statement(self, side: Side) -> Statement | None:
        """What a side has sent itself."""
        statement = self.sides.get(side)
        return None if statement is None or statement.by_default else statement

    def follow_holder(self, direction: str) -> None:
        """Give the counterpart the holder's values in the accepted periods."""
        own, accepted = self.sides["holder"], set(self.accepted)
        values = [mw if period in accepted else 0 for period, mw in enumerate(own.mw, 1)]
        self.sides["counterpart"] = Statement(values, direction, own.received_at, by_default=True)

    def is_named(self, index: int) -> bool:
        """Whether either side has nominated anything at a period's index."""
        return index + 1 in self.accepted or any(side.mw[index] for side in self.sides.values())

    def sent(self, side: Side, index: int) -> int:
        """One side's MW at a period's index; zero if it has sent nothing."""
        return self.sides[side].mw[index] if side in self.sides else 0

    def agreed(self, direction: str, index: int) -> int:
        """The lower value; zero where a side is missing or names the wrong direction."""
        if any(statement.direction != direction for statement in self.sides.values()):
            return 0
        return min(self.sent("holder", index), self.sent("counterpart", index))


class Nomination(Struct):
    """All that was nominated under one right on one day."""

    cai: str
    holder: str
    timeframe: Timeframe
    direction: str
    day: date
    pairs: dict[str, Pair] = {}
    """By counterpart, in the order in which they first appeared."""
    limit_mw: Values = []
    """What was left of the right, in the periods where a curtailment took it below its unmatched nominations."""
    settled: int = 0
    """For how many of the day's first periods the defaults have been written in."""

    def limit(self, mw: Values) -> None:
        """Hold the unmatched nominations to these MW, in the periods that have a value."""
        self.limit_mw = [old if new is None else new for old, new in zip(self.limit_mw or mw, mw, strict=True)]

    def ceilings(self, index: int) -> dict[str, int] | None:
        """Each counterpart's share of a curtailed right; None unless the holder's values exceed that right."""
        sent = [pair.sent("holder", index) for pair in self.pairs.values()]
        limit = self.limit_mw[index] if self.limit_mw else None
        return (
            None if limit is None or sum(sent) <= limit else dict(zip(self.pairs, pro_rata(limit, sent), strict=True))
        )

    def usable(self, index: int, barred: Collection[str] = ()) -> int:
        """What has been confirmed, or else what the matching would confirm as things stand."""
        if any(pair.confirmed_mw[index] is not None for pair in self.pairs.values()):
            return self.confirmed(index)
        agreed = sum(self._agreed(index, barred))
        limit = self.limit_mw[index] if self.limit_mw else None
        return agreed if limit is None else min(agreed, limit)

    def _agreed(self, index: int, barred: Collection[str]) -> list[int]:
        return [
            0 if self.holder in barred or name in barred else pair.agreed(self.direction, index)
            for name, pair in self.pairs.items()
        ]

    def confirmed(self, index: int) -> int:
        """The MW confirmed with all counterparts together at a period's index."""
        return sum(pair.confirmed_mw[index] or 0 for pair in self.pairs.values())

    def match(self, right: Right, index: int, barred: Collection[str] = ()) -> dict[str, int]:
        """The MW to confirm for each counterpart. If the right has shrunk, they share what is left."""
        return dict(zip(self.pairs, pro_rata(right.mw[index], self._agreed(index, barred)), strict=True))


NOMINATIONS: Table[Nomination] = Table("nominations", Nomination)
"""By day, then CAI."""


class PairEvent(Event):
    """The base of events about a holder and one counterpart, both of whom are told."""

    cai: str
    day: date
    direction: str
    holder: str
    counterpart: str

    def parties(self) -> list[str]:
        return [self.holder, self.counterpart]

    def pair(self, state: State) -> Pair:
        """The pair that the event is about. Its nomination must be loaded."""
        return state[NOMINATIONS.of(self.day)][self.cai].pairs[self.counterpart]


class Nominated(PairEvent, tag="nominated"):
    """One side sent or corrected its values for a day."""

    timeframe: Timeframe
    sides: list[Side]
    """Both, when the holder is its own counterpart."""
    statement: Statement

    def evolve(self, state: State, entry: Entry) -> None:
        new = Nomination(self.cai, self.holder, self.timeframe, self.direction, self.day)
        pairs, count = state[NOMINATIONS.of(self.day)].setdefault(self.cai, new).pairs, len(self.statement.mw)
        pair = pairs.setdefault(self.counterpart, Pair([None] * count, [0] * count))
        pair.sides |= dict.fromkeys(self.sides, self.statement)
        if "counterpart" in self.sides:
            pair.accepted = []
        elif pair.accepted:
            pair.follow_holder(self.direction)


class ScheduleConfirmed(PairEvent, tag="schedule_confirmed"):
    """The two sides were matched, and these MW are their schedule."""

    periods: list[int]
    mw: list[int]
    """One value for each of `periods`."""

    def evolve(self, state: State, entry: Entry) -> None:
        self.confirm(self.pair(state))

    def confirm(self, pair: Pair) -> None:
        """Enter these MW in the pair's schedule."""
        for period, mw in zip(self.periods, self.mw, strict=True):
            pair.confirmed_mw[period - 1] = mw


def confirmations(
    right: Right, nomination: Nomination, periods: list[int], bars: CutoffBars
) -> list[ScheduleConfirmed]:
    """The events that match a nomination in these periods, except where it is already confirmed.

    A pair gets nothing if one of its sides is barred at the cut-off, whenever its values were sent.
    """

    def barred(period: int) -> list[str]:
        return bars.among((right.holder, *nomination.pairs), right.timeframe, period)

    matches, events = {period: nomination.match(right, period - 1, barred(period)) for period in periods}, []
    for counterpart, pair in nomination.pairs.items():
        due = [period for period in periods if pair.confirmed_mw[period - 1] is None]
        if right.timeframe == "intraday":
            due = [period for period in due if pair.is_named(period - 1)]
        if due:
            mw = [matches[period][counterpart] for period in due]
            events.append(ScheduleConfirmed(right.cai, right.day, right.direction, right.holder, counterpart, due, mw))
    return events


class ScheduleCurtailed(PairEvent, tag="schedule_curtailed"):
    """A curtailment took `cut_mw` from a confirmed schedule."""

    curtailment: str
    cut_mw: list[int]
    mw: Values
    """The confirmed schedule that remains."""
    reason: str

    def evolve(self, state: State, entry: Entry) -> None:
        pair = self.pair(state)
        pair.confirmed_mw = list(self.mw)
        pair.curtailed_mw = [before + cut for before, cut in zip(pair.curtailed_mw, self.cut_mw, strict=True)]


class NominationCurtailed(PairEvent, tag="nomination_curtailed"):
    """Tells both sides that the right was cut before the cut-off, so less than was nominated can be matched."""

    curtailment: str
    mw: list[int]
    """The most that can be matched unless the holder corrects its values."""
    reason: str


class NominationLimited(Event, tag="nomination_limited"):
    """A right has fallen below its nominations before they were matched."""

    internal: ClassVar[bool] = True

    cai: str
    day: date
    mw: Values
    """The right, in the periods where that is so."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[NOMINATIONS.of(self.day)][self.cai].limit(self.mw)


def limited_to(nomination: Nomination, right_mw: list[int]) -> list[Event]:
    """The event, if one is needed, that holds unmatched nominations to what is left of their right."""
    pairs, limits = nomination.pairs.values(), Values()
    for i, mw in enumerate(right_mw):
        is_over = all(p.confirmed_mw[i] is None for p in pairs) and sum(p.sent("holder", i) for p in pairs) > mw
        limits.append(mw if is_over and (not nomination.limit_mw or nomination.limit_mw[i] != mw) else None)
    return [NominationLimited(nomination.cai, nomination.day, limits)] if any(mw is not None for mw in limits) else []


def check_statement(
    border: Border, right: Right, nomination: Nomination | None, counterpart: str, side: Side, new: Statement
) -> None:
    """Refuse what comes too late, and a holder's values that add up to more than its right."""
    count, pairs = len(right.mw), nomination.pairs if nomination else {}
    if len(new.mw) != count:
        raise invalid(f"`mw` has {len(new.mw)} values; send {count}, one for each period of {right.day}.")
    pair = pairs.get(counterpart)
    named = {name for name, each in pairs.items() if "holder" in each.sides} | {counterpart}
    if side == "holder" and len(named) > MOST_COUNTERPARTS:
        raise invalid(f"A right may be nominated with {MOST_COUNTERPARTS} counterparts at most.")

    changed = [index for index in range(count) if new.mw[index] != (pair.sent(side, index) if pair else 0)]
    if right.timeframe != "intraday":
        _check_time(border, right, pair, new.received_at, 0, is_correction=pair is not None)
    else:
        turned = pair is not None and side in pair.sides and pair.sides[side].direction != new.direction
        for index in [i for i in range(count) if new.mw[i] or i in changed] if turned else changed or [count - 1]:
            is_correction = pair is not None and pair.is_named(index)
            _check_time(border, right, pair, new.received_at, index, is_correction)

    others = [each for name, each in pairs.items() if name != counterpart]
    for index in changed if side == "holder" else []:
        total = new.mw[index] + sum(each.sent(side, index) for each in others)
        # After a curtailment the sum may be above the right; lowering a value must still be possible.
        if total > right.mw[index] and new.mw[index] > (pair.sent(side, index) if pair else 0):
            raise Refusal(
                "above_right",
                f"In {border.day(right.day).name(index + 1)} the nominations add up to {total} MW; "
                f"the right is {right.mw[index]} MW.",
            )


def as_sent_before(nomination: Nomination | None, counterpart: str, side: Side, mw: list[int]) -> list[int]:
    """The values to store. One that repeats the curtailed figure which its side is shown changes nothing."""
    pair = nomination.pairs.get(counterpart) if nomination else None
    if nomination is None or pair is None or not nomination.limit_mw or len(mw) != len(pair.confirmed_mw):
        return mw
    shown = standing_values(nomination, counterpart, side)
    return [pair.sent(side, i) if new == shown[i] else new for i, new in enumerate(mw)]


def standing_values(nomination: Nomination, counterpart: str, side: Side) -> list[int]:
    """What a side has sent, less what a curtailment has taken before the matching."""
    pair, values = nomination.pairs[counterpart], []
    for i, confirmed in enumerate(pair.confirmed_mw):
        sent, ceilings = pair.sent(side, i), nomination.ceilings(i)
        matched = (confirmed or 0) + pair.curtailed_mw[i]
        values.append(min(sent, max(ceilings[counterpart], matched)) if ceilings else sent)
    return values


def _check_time(
    border: Border, right: Right, pair: Pair | None, arrival: Stamp, index: int, is_correction: bool
) -> None:
    times = nomination_times(border, right.timeframe, right.day, index + 1)
    what = f"{border.day(right.day).name(index + 1)} of " if right.timeframe == "intraday" else ""
    what += str(right.day)
    if arrival >= times.cutoff or (pair is not None and pair.confirmed_mw[index] is not None):
        keep = " Send that period's value unchanged." if right.timeframe == "intraday" else ""
        raise Refusal(
            "gate_closed", f"The {right.timeframe} cut-off for {what} was at {local_text(times.cutoff)}.{keep}"
        )
    if arrival > times.gate and not is_correction:
        raise Refusal(
            "gate_closed",
            f"The {right.timeframe} nomination gate for {what} closed at {local_text(times.gate)}. "
            f"Until {local_text(times.cutoff)}, only what one side has already nominated can be corrected.",
        )
