"""What each participant holds and has nominated on one day, as sums, and the alarms that follow from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from operator import sub
from typing import Any, NamedTuple

from intraday.alarms.alarm import alarm
from intraday.alarms.wording import by_hours, megawatts, moment, nonzero
from intraday.api.alarms import Alarm
from intraday.api.book import Right
from intraday.api.nominations import NominationView
from intraday.book.decisions import Decision
from intraday.gates.timetable import local
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import Stamp
from intraday.market.values import Timeframe
from intraday.nominations.by_cai import ByCai
from intraday.nominations.defaults import Defaults, Standing
from intraday.nominations.nomination import Nomination
from intraday.nominations.status import nomination_view

DAYS_AHEAD = 2
"""A long-term right is reminded of from the start of the day before its gate."""

Place = tuple[str, Timeframe]
"""A direction and a timeframe."""


@dataclass(slots=True)
class _Sum:
    mw: list[int]
    since: Stamp = ""
    """When the last of its parts came."""


class _Mismatch(NamedTuple):
    view: NominationView
    since: Stamp


@dataclass(slots=True)
class _Position:
    held: dict[Place, _Sum] = field(default_factory=dict)
    nominated: dict[Place, _Sum] = field(default_factory=dict)
    entered: dict[Place, _Sum] = field(default_factory=dict)
    """The part of `held` that has a stored nomination. The rest is left to the default, if there is one."""
    mismatches: dict[Place, dict[tuple[str, str], _Mismatch]] = field(default_factory=lambda: defaultdict(dict))


class Positions:
    """The sums of one border and day. They are kept up by differences, so a change costs the same on a busy day."""

    def __init__(self, border: Border, day: date, defaults: Defaults) -> None:
        self._border, self._delivery, self._defaults = border, border.day(day), defaults
        self._of: dict[str, _Position] = defaultdict(_Position)
        self._sent = ByCai[list[int]]()
        """What the holder of each CAI has nominated."""
        self._entered = ByCai[list[int]]()
        self._waiting: dict[str, list[Standing]] = defaultdict(list)
        """For each participant, the defaults of which it is a side, and which are not accepted in some period."""

    def containers(self) -> Iterator[dict[Any, Any]]:
        """All that grows with the day, inner before outer."""
        yield from (*self._sent.parts.values(), *self._entered.parts.values())
        for position in self._of.values():
            yield from position.mismatches.values()
        yield self._of

    def add_default(self, standing: Standing) -> None:
        """Note whom one of the defaults may give cause for alarm."""
        covers = self._defaults.covers(standing.holder, standing.direction, standing.timeframe).values()
        if names := {cover.counterpart for cover in covers if not cover.is_accepted}:
            for eic in {standing.holder, *names}:
                self._waiting[eic].append(standing)

    def forget_held(self, *timeframes: Timeframe) -> None:
        """Start the count of these timeframes' rights afresh."""
        for position in self._of.values():
            position.held = {place: held for place, held in position.held.items() if place[1] not in timeframes}

    def add_right(self, right: Right) -> None:
        """Count a right that was won at auction or came by transfer."""
        since = right.shown_from or local(right.day - DAYS_AHEAD * ONE_DAY)
        self._add(self._of[right.holder].held, (right.direction, right.timeframe), enumerate(right.mw, 1), since)

    def add_grant(self, grant: Decision, cut_mw: list[int] | None) -> None:
        """Count an intraday right, less what was curtailed."""
        mw = ((period, granted - (cut_mw[period - 1] if cut_mw else 0)) for period, granted in grant.granted())
        self._add(self._of[grant.participant].held, (grant.direction, "intraday"), mw, grant.received_at)

    def enter(self, n: Nomination, right: Right | None) -> None:
        """Count a stored nomination, in place of what was known of it. `right` is needed if a default concerns it."""
        place, sent, last = (n.direction, n.timeframe), [0] * self._delivery.count, ""
        if right:
            more = map(sub, right.mw, self._entered.get(n.cai) or sent)
            self._add(self._of[n.holder].entered, place, enumerate(more, 1), "")
            self._entered[n.cai] = right.mw
            covers = self._defaults.covers(n.holder, *place).values()
            for counterpart in {each.counterpart for each in covers}:  # the holder's values may have replaced them
                for party in (n.holder, counterpart):
                    self._of[party].mismatches[place].pop((n.cai, counterpart), None)
            n = self._defaults.complete(right, n) or n
        for counterpart, pair in n.pairs.items():
            view = nomination_view(n, counterpart)
            if view.holder_mw:
                sent = [a + b for a, b in zip(sent, view.holder_mw, strict=True)]
                last = max(last, pair.sides["holder"].received_at)
            for party in (n.holder, counterpart):
                mismatches = self._of[party].mismatches[place]
                if view.status == "mismatched":
                    since = max(each.received_at for each in pair.sides.values())
                    mismatches[n.cai, counterpart] = _Mismatch(view, since)
                else:
                    mismatches.pop((n.cai, counterpart), None)
        more = map(sub, sent, self._sent.get(n.cai) or [0] * len(sent))
        self._add(self._of[n.holder].nominated, place, enumerate(more, 1), last)
        self._sent[n.cai] = sent

    def _add(self, sums: dict[Place, _Sum], place: Place, mw: Iterable[tuple[int, int]], since: Stamp) -> None:
        total = sums.get(place) or sums.setdefault(place, _Sum([0] * self._delivery.count))
        for period, value in mw:
            total.mw[period - 1] += value
        total.since = max(total.since, since)

    def alarms(self, eic: str, now: Stamp) -> Iterator[Alarm]:
        """What this participant can still put right before a gate or a cut-off."""
        if position := self._of.get(eic):
            yield from self._unnominated(eic, position, now)
            yield from self._mismatched(position, now)
        yield from self._unaccepted(eic, now)

    def _left_to_default(self, holder: str, place: Place) -> dict[int, int]:
        position = self._of.get(holder)
        if position is None or place not in position.held:
            return {}
        held, entered = position.held[place].mw, position.entered.get(place)
        rest, covers = nonzero(map(sub, held, entered.mw) if entered else held), self._defaults.covers(holder, *place)
        return {period: mw for period, mw in rest.items() if period in covers}

    def _unaccepted(self, eic: str, now: Stamp) -> Iterator[Alarm]:
        for each in self._waiting.get(eic, ()):
            place, times = (each.direction, each.timeframe), self._defaults.times[each.timeframe]
            covers, waiting = self._defaults.covers(each.holder, *place), defaultdict[str, dict[int, int]](dict)
            for period, value in self._left_to_default(each.holder, place).items():
                name, is_accepted, _ = covers[period]
                if not is_accepted and eic in (each.holder, name) and now < times[period - 1].cutoff:
                    waiting[name][period] = value
            for name, mw in waiting.items():
                if now < (since := max(self._of[each.holder].held[place].since, covers[max(mw)].since)):
                    continue
                where = f"{each.direction} on {self._delivery.day}"
                message = f"{each.holder} nominates its {each.timeframe} rights in {where} by default with {name}, "
                message += f"which has neither sent its values nor accepted them: {megawatts(self._delivery, mw)}. "
                message += f"It can send them until {moment(times[min(mw) - 1].cutoff)}."
                cause = each.holder, name, where, each.timeframe, since
                yield alarm("mismatch", self._border.name, cause, since, message, self._delivery.day)

    def _unnominated(self, eic: str, position: _Position, now: Stamp) -> Iterator[Alarm]:
        for (direction, timeframe), held in position.held.items():
            sent = position.nominated.get((direction, timeframe)) or _Sum([0] * len(held.mw))
            times, where = self._defaults.times[timeframe], f"{direction} on {self._delivery.day}"
            by_default = self._left_to_default(eic, (direction, timeframe))
            rest = (mw - by_default.get(p, 0) for p, mw in enumerate(map(sub, held.mw, sent.mw), 1))
            mw = {p: left for p, left in nonzero(rest).items() if now <= times[p - 1].gate}
            if mw and now >= held.since:
                message = f"Your {timeframe} rights in {where} are not nominated for {megawatts(self._delivery, mw)}. "
                message += f"The next gate closes at {moment(times[min(mw) - 1].gate)}."
                cause, since = (eic, where, timeframe, held, sent), max(held.since, sent.since)
                yield alarm("unnominated", self._border.name, cause, since, message, self._delivery.day)

    def _mismatched(self, position: _Position, now: Stamp) -> Iterator[Alarm]:
        for (_, timeframe), mismatches in position.mismatches.items():
            times = self._defaults.times[timeframe]
            first = next((period for period, each in enumerate(times, 1) if now < each.cutoff), len(times) + 1)
            if not (ahead := [each for each in mismatches.values() if each.view.mismatched_periods[-1] >= first]):
                continue
            v, since = max(ahead, key=lambda each: (each.since, each.view.cai, each.view.counterpart))
            own, other = (mw or [0] * len(times) for mw in (v.holder_mw, v.counterpart_mw))
            texts = {p: f"{own[p - 1]} MW against {other[p - 1]} MW in " for p in v.mismatched_periods if p >= first}
            message = f"Under {v.cai} on {v.day}, {v.holder} and {v.counterpart} differ"
            message += f"{' in the direction' if v.wrong_direction else ''}: {by_hours(self._delivery, texts)}. "
            message += f"It can be corrected until {moment(times[min(texts) - 1].cutoff)}."
            message += f" Other nominations there that differ: {len(ahead) - 1}." if len(ahead) > 1 else ""
            cause = v.cai, v.day, v.counterpart, own, other, since
            yield alarm("mismatch", self._border.name, cause, since, message, v.day)
