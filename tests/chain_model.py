"""One delivery day from its long-term awards to its last cut-off, by the rules and with none of the product's code.

Each right has one counterpart and each auction one bidder, since sharing and clearing have tests of their own.
"""

from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from math import ceil

OTHER = {"MK-RS": "RS-MK", "RS-MK": "MK-RS"}
KINDS = {"yearly": "long_term", "monthly": "long_term", "daily": "daily", "intraday": "intraday"}
SIDES = ("holder", "counterpart")
ORDER = ("intraday", "daily", "long_term")


@dataclass
class Right:
    holder: str
    timeframe: str
    way: str
    mw: list
    sent: dict = field(default_factory=dict)
    """By side: its values, which a curtailment before the cut-off lowers with the right."""
    confirmed: dict = field(default_factory=dict)
    """By index, once the cut-off has passed."""
    at_gate: dict = field(default_factory=dict)
    """By index, once the gate has passed: whether the holder's default nominates it, and whether it is accepted."""
    was_cut: bool = False

    def values(self, side, i):
        by_default, accepted = self.at_gate.get(i, (False, False))
        if side in self.sent:
            return self.sent[side][i]
        return self.mw[i] * by_default if side == "holder" else self.values("holder", i) * accepted

    @property
    def is_nominated(self):
        has_default = any(by_default for by_default, _ in self.at_gate.values())
        return bool(self.sent) or (has_default and (self.was_cut or any(self.mw)))

    @property
    def kind(self):
        return KINDS[self.timeframe]

    def flow(self, i):
        return self.confirmed.get(i, self.mw[i])


def within_limit(mw, hours, room):
    """Those of one bidder's MW by index, all at 1 EUR/MWh, that fit its credit. The last go first."""
    kept = dict(mw)
    while room is not None and sum(kept.values()) * hours > room:
        kept.popitem()
    return kept


class Chain:
    def __init__(self, start, count, minutes, netting, cutoffs):
        self.start, self.indexes, self.netting, self.cutoffs = start, range(count), netting, cutoffs
        self.length = timedelta(minutes=minutes)
        self.now = None
        self.rights = {}
        self.ntc = {way: [None] * count for way in OTHER}
        self.entered = {}
        """By direction, kind and index."""
        self.halted, self.suspended = set(), set()
        self.reserved = set()
        """The directions and indexes that an intraday auction is still to sell."""
        self.defaults = set()
        """Each as its side, holder, direction and timeframe."""

    def gate(self, kind, i):
        return self.cutoff(kind, i) - timedelta(minutes={"long_term": 30, "daily": 60, "intraday": 15}[kind])

    def defaults_of(self, right):
        return tuple((side, right.holder, right.way, right.timeframe) in self.defaults for side in SIDES)

    def cutoff(self, kind, i):
        return self.cutoffs.get(kind) or self.start + i * self.length - timedelta(minutes=30)

    def pass_time(self, now):
        self.now = now
        for right in self.rights.values():
            for i in self.indexes:
                if i not in right.at_gate and now > self.gate(right.kind, i):
                    right.at_gate[i] = self.defaults_of(right)
                if i not in right.confirmed and now >= self.cutoff(right.kind, i):
                    right.confirmed[i] = min(right.mw[i], *(right.values(side, i) for side in SIDES))

    def of(self, way, kind):
        return [right for right in self.rights.values() if (right.way, right.kind) == (way, kind)]

    def totals(self, way, kind, i):
        """What is known of a kind's schedules: an entered total, and what was confirmed of nominations made here."""
        known = [self.entered[way, kind, i]] if (way, kind, i) in self.entered else []
        matched = [right.confirmed[i] for right in self.of(way, kind) if right.is_nominated and i in right.confirmed]
        return [*known, sum(matched)] if matched else known or [0]

    def scheduled(self, way, i):
        return sum(max(self.totals(way, kind, i)) for kind in self.cutoffs)

    def counter(self, way, i):
        return sum(min(self.totals(OTHER[way], kind, i)) for kind in self.cutoffs)

    def allocated(self, way, i):
        return sum(right.mw[i] for right in self.of(way, "intraday"))

    def atc(self, way, i):
        mw = self.ntc[way][i] - self.scheduled(way, i) + self.counter(way, i) - self.allocated(way, i)
        return 0 if (way, i) in self.halted else max(0, mw + self.netting * self.allocated(OTHER[way], i))

    def grant(self, way, wanted, is_profile, valid_until):
        """The MW granted by index: a profile whole or not at all, and otherwise the most that fits every period."""
        if self.now > valid_until or any((way, i) in self.reserved for i in wanted):
            return {}
        if is_profile:
            return wanted if all(mw <= self.atc(way, i) for i, mw in wanted.items()) else {}
        most = min(min(mw, self.atc(way, i)) for i, mw in wanted.items())
        return dict.fromkeys(wanted, most) if most else {}

    def offer(self, way, i):
        mw = self.ntc[way][i] - max(self.totals(way, "long_term", i)) + min(self.totals(OTHER[way], "long_term", i))
        return 0 if (way, i) in self.suspended else max(0, mw)

    def flow(self, way, kind, i):
        return max(sum(right.flow(i) for right in self.of(way, kind)), self.entered.get((way, kind, i), 0))

    def overload(self, way, i):
        back = self.counter(way, i) + self.netting * self.flow(OTHER[way], "intraday", i)
        return max(0, sum(self.flow(way, kind, i) for kind in ORDER) - back - self.ntc[way][i])

    def curtail(self, way, i, wanted):
        """The MW cut."""
        self.halted.add((way, i))
        done = 0
        for kind in ORDER:
            total = self.flow(way, kind, i)
            if not (share := min(wanted, total)):
                continue
            part, rights = Fraction(share, total), self.of(way, kind)
            cut = ceil((total - sum(right.flow(i) for right in rights)) * part)
            for right in rights:
                cut += self._cut(right, i, ceil(right.flow(i) * part))
            if (way, kind, i) in self.entered:
                self.entered[way, kind, i] = min(self.entered[way, kind, i], total - cut)
            if kind == "long_term":
                self.suspended.add((way, i))
            wanted, done = wanted - share, done + cut
        return done

    def _cut(self, right, i, mw):
        right.mw[i] -= mw
        right.was_cut |= mw > 0
        if i in right.confirmed:
            right.confirmed[i] -= mw
        elif "holder" in right.sent:
            right.sent["holder"][i] = min(right.sent["holder"][i], right.mw[i])
        return mw
