"""The rules of one border, written again as plainly as possible and with none of the product's code.

It keeps what happened (rights, entries, restrictions) and works every figure out from that when asked.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import ceil

HOUR = timedelta(hours=1)
OTHER = {"MK-RS": "RS-MK", "RS-MK": "MK-RS"}
TSOS = ("MEPSO", "EMS")

# Around the October clock change: the gate's opening, the day's start, and its number of periods.
DAYS = {
    "2027-10-31": (datetime(2027, 10, 30, 16, tzinfo=UTC), datetime(2027, 10, 30, 22, tzinfo=UTC), 25),
    "2027-11-01": (datetime(2027, 10, 31, 17, tzinfo=UTC), datetime(2027, 10, 31, 23, tzinfo=UTC), 24),
}


@dataclass
class Right:
    holder: str
    place: tuple[str, str]
    granted: dict[int, int]
    held: dict[int, int]


@dataclass
class Restriction:
    directions: list[str]
    day: str
    periods: list[int]
    mw: int
    rights_before: int
    approvals: set[str] = field(default_factory=set)
    lifted: bool = False


class Model:
    """A place is a direction and a day."""

    def __init__(self, now, netting, required_totals=()):
        self.now = now
        self.required_totals = required_totals
        """Where there are any, nominations are matched elsewhere too."""
        self.netting = netting
        self.entries = {}
        """By place, period, and a TSO's name (its NTC) or a kind of schedule."""
        self.rights = []
        self.restrictions = []
        self.answers = {}
        self.barred_until = {}

    def periods(self, day):
        return list(range(1, DAYS[day][2] + 1))

    def start(self, day, period):
        return DAYS[day][1] + (period - 1) * HOUR

    def first_open_period(self, day):
        periods = [p for p in self.periods(day) if DAYS[day][0] <= self.now <= self.start(day, p) - HOUR]
        return min((p for p in periods if not self.awaits_totals(day, p)), default=None)

    def awaits_totals(self, day, period):
        return any(((way, day), period, kind) not in self.entries for way in OTHER for kind in self.required_totals)

    def changeable(self, day, periods):
        """The periods that an operator's action covers; none if it must be refused."""
        undelivered = [p for p in self.periods(day) if self.now < self.start(day, p) + HOUR]
        if periods is None:
            return undelivered
        return periods if set(periods) <= set(undelivered) else []

    def ntc(self, place, period):
        return min((self.entries[key] for tso in TSOS if (key := (place, period, tso)) in self.entries), default=None)

    def scheduled(self, place, period):
        return sum(self.entries.get((place, period, kind), 0) for kind in ("long_term", "daily"))

    def allocated(self, place, period):
        return sum(right.held.get(period, 0) for right in self.rights if right.place == place)

    def formula(self, place, period):
        if (ntc := self.ntc(place, period)) is None or self.awaits_totals(place[1], period):
            return 0
        back = OTHER[place[0]], place[1]
        mw = ntc - self.scheduled(place, period) + self.scheduled(back, period) - self.allocated(place, period)
        return mw + (self.allocated(back, period) if self.netting else 0)

    def flowing(self, place, period):
        """Nobody nominates here, so every right lapses at its cut-off, unless another system matches it."""
        is_usable = self.required_totals or self.now < self.start(place[1], period) - HOUR / 2
        return self.allocated(place, period) if is_usable else 0

    def overload(self, place, period):
        if (ntc := self.ntc(place, period)) is None:
            return 0
        back = OTHER[place[0]], place[1]
        counter = self.scheduled(back, period) + (self.flowing(back, period) if self.netting else 0)
        return max(0, self.scheduled(place, period) + self.flowing(place, period) - counter - ntc)

    def in_force(self, place, period):
        standing = (r for r in self.restrictions if not r.lifted)
        return [r for r in standing if place[0] in r.directions and place[1] == r.day and period in r.periods]

    def atc(self, place, period):
        left = [
            r.mw - sum(right.granted.get(period, 0) for right in self.rights[r.rights_before :] if right.place == place)
            for r in self.in_force(place, period)
        ]
        return max(0, min([self.formula(place, period), *left]))

    def book(self, place):
        figures = {
            "ntc": self.ntc,
            "scheduled": self.scheduled,
            "allocated": self.allocated,
            "atc": self.atc,
            "overload": self.overload,
        }
        book = {name: [figure(place, p) for p in self.periods(place[1])] for name, figure in figures.items()}
        return book | {"first_open_period": self.first_open_period(place[1])}

    def request(self, who, key, place, periods, mw, min_mw, valid_until):
        """The outcome, and the MW granted or available. For a profile, the MW granted are by period."""
        mw = dict(zip(periods, mw, strict=True)) if isinstance(mw, list) else mw
        content = place, sorted(periods), mw, min_mw or mw
        if (who, place[1], key) not in self.answers:
            self.answers[who, place[1], key] = content, self._decide(who, *content, valid_until)
        first_content, answer = self.answers[who, place[1], key]
        return answer if content == first_content else ("id_reused", None)

    def _decide(self, who, place, periods, mw, min_mw, valid_until):
        if self.now < self.barred_until.get(who, self.now):
            return "not_eligible", None
        if valid_until and self.now > valid_until:
            return "expired", None
        if self.now < DAYS[place[1]][0]:
            return "gate_not_open", None
        if self.now > self.start(place[1], periods[0]) - HOUR:
            return "gate_closed", None
        if any(self.ntc(place, period) is None or self.awaits_totals(place[1], period) for period in periods):
            return "not_published", None
        if any(r.mw == 0 for period in periods for r in self.in_force(place, period)):
            return "halted", None
        available = min(self.atc(place, period) for period in periods)
        if isinstance(mw, dict):
            if any(self.atc(place, period) < mw[period] for period in periods):
                return "insufficient_atc", available
            self.rights.append(Right(who, place, dict(mw), dict(mw)))
            return "accepted", mw
        if available < min_mw:
            return "insufficient_atc", available
        granted = min(mw, available)
        self.rights.append(Right(who, place, dict.fromkeys(periods, granted), dict.fromkeys(periods, granted)))
        return "accepted", granted

    def enter(self, place, names, periods, mw):
        """An NTC under TSOs' names, or a schedule under its kind. Gives the periods skipped, or None if refused."""
        if not (covered := self.changeable(place[1], periods)):
            return None
        rivals, skipped = TSOS if names[0] in TSOS else names, []
        for period in periods or self.periods(place[1]):
            if period not in covered and any((place, period, name) in self.entries for name in rivals):
                skipped.append(period)
            else:
                self.entries |= {(place, period, name): mw for name in names}
        return skipped

    def withdraw(self, place, kind, periods):
        for period in (covered := self.changeable(place[1], periods)):
            self.entries.pop((place, period, kind), None)
        return covered

    def restrict(self, directions, day, periods, mw):
        if covered := self.changeable(day, periods):
            self.restrictions.append(Restriction(directions, day, covered, mw, len(self.rights)))
        return covered

    def lift(self, number, tso):
        restriction = self.restrictions[number]
        if restriction.lifted:
            return "already_lifted"
        restriction.approvals |= {tso} if tso else set(TSOS)
        restriction.lifted = len(restriction.approvals) == 2
        return "lifted" if restriction.lifted else "lifting"

    def curtail(self, place, periods, mw):
        """The MW cut in each period of the day, or None if refused."""
        if not (covered := self.restrict([place[0]], place[1], periods, 0)):
            return None
        return [self._cut(place, period, mw) if period in covered else 0 for period in self.periods(place[1])]

    def _cut(self, place, period, wanted):
        total, cut = self.flowing(place, period), 0
        for right in self.rights if total else ():
            if right.place == place and right.held.get(period):
                loss = ceil(right.held[period] * min(1, Fraction(wanted, total)))
                right.held[period] -= loss
                cut += loss
        for kind in ("daily", "long_term"):
            if cut < wanted and self.entries.get((place, period, kind)):
                loss = min(wanted - cut, self.entries[place, period, kind])
                self.entries[place, period, kind] -= loss
                cut += loss
        return cut
