"""One delivery day from its long-term awards to its last cut-off, by the rules and with none of the product's code.

Each right has one counterpart and each auction one bidder, since sharing and clearing have tests of their own.
"""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from fractions import Fraction
from itertools import product
from math import ceil

OTHER = {"MK-RS": "RS-MK", "RS-MK": "MK-RS"}
KINDS = {"yearly": "long_term", "monthly": "long_term", "daily": "daily", "intraday": "intraday"}
SIDES = ("holder", "counterpart")
ORDER = ("intraday", "daily", "long_term")
TO_CORRECT = {"long_term": timedelta(minutes=30), "daily": timedelta(minutes=60), "intraday": timedelta(minutes=15)}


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
    def __init__(self, start, count, minutes, netting, cutoffs, to_correct=TO_CORRECT, intraday_cutoff_minutes=30):
        self.start, self.indexes, self.netting, self.cutoffs = start, range(count), netting, cutoffs
        self.to_correct, self.intraday_cutoff = to_correct, timedelta(minutes=intraday_cutoff_minutes)
        self.matched_here = set(ORDER)
        self.length = timedelta(minutes=minutes)
        self.now = None
        self.rights = {}
        self.ntc = {way: [None] * count for way in OTHER}
        self.entered = {}
        """By direction, kind and index."""
        self.netted = {}
        """What an entered total counts for in the other direction, where longer periods have made that less."""
        self.halted, self.suspended = set(), set()
        self.reserved = set()
        """The directions and indexes that an intraday auction is still to sell."""
        self.defaults = set()
        """Each as its side, holder, direction and timeframe."""

    def gate(self, kind, i):
        return self.cutoff(kind, i) - self.to_correct[kind]

    def defaults_of(self, right):
        return tuple((side, right.holder, right.way, right.timeframe) in self.defaults for side in SIDES)

    def cutoff(self, kind, i):
        return self.cutoffs.get(kind) or self.start + i * self.length - self.intraday_cutoff

    def pass_time(self, now):
        self.now = now
        for right in self.rights.values():
            for i in self.indexes if right.kind in self.matched_here else ():
                if i not in right.at_gate and now > self.gate(right.kind, i):
                    right.at_gate[i] = self.defaults_of(right)
                if i not in right.confirmed and now >= self.cutoff(right.kind, i):
                    right.confirmed[i] = min(right.mw[i], *(right.values(side, i) for side in SIDES))

    def take_over(self, old):
        """Start from what was entered for this day under other rules. Rounding never adds capacity."""

        def under(i):
            first = i * self.length // old.length
            return range(first, first + max(1, self.length // old.length))

        def lowest(values):
            return [min(values[j] for j in under(i)) for i in self.indexes]

        def covering(places):
            return {(way, i) for way in OTHER for i in self.indexes if any((way, j) in places for j in under(i))}

        self.ntc = {way: lowest(values) for way, values in old.ntc.items()}
        self.halted, self.suspended, self.defaults = covering(old.halted), covering(old.suspended), old.defaults
        for way, kind, i in product(OTHER, self.cutoffs, self.indexes):
            keys = [(way, kind, j) for j in under(i)]
            if any(key in old.entered for key in keys):
                totals = {key: old.entered.get(key, 0) for key in keys}
                self.entered[way, kind, i] = max(totals.values())
                self.netted[way, kind, i] = min(min(mw, old.netted.get(key, mw)) for key, mw in totals.items())
        for cai, right in old.rights.items():
            assert not right.confirmed, "a day that has had a cut-off with rights keeps its rules"
            sent = {side: lowest(values) for side, values in right.sent.items()}
            at_gate = {
                i: right.at_gate[0] for i in self.indexes if right.at_gate and old.now > self.gate(right.kind, i)
            }
            self.rights[cai] = replace(right, mw=lowest(right.mw), sent=sent, at_gate=at_gate)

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
        return sum(self.against(way, kind, i) for kind in self.cutoffs)

    def against(self, way, kind, i):
        least = min(self.totals(OTHER[way], kind, i))
        return min(least, self.netted.get((OTHER[way], kind, i), least))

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
        mw = self.ntc[way][i] - max(self.totals(way, "long_term", i)) + self.against(way, "long_term", i)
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
                less = max(0, self.entered[way, kind, i] - (total - cut))
                self.entered[way, kind, i] -= less
                if (way, kind, i) in self.netted:  # the cut may fall on the lowest quarter too
                    self.netted[way, kind, i] = max(0, self.netted[way, kind, i] - less)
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
