"""A few delivery days around a month's end, whose rules change. Each is a `Chain`, with its auctions and its bills.

It uses none of the product's code. A right that an auction sold is known by that auction and its holder, since a
restore can lose its CAI.
"""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import product

from tests.chain_model import OTHER, Chain, Right
from tests.editions_model import DECIMALS, ONE_DAY, ZONE, Editions, Refused, days_from, local

MINUTE = timedelta(minutes=1)
DAYS = days_from(date(2027, 10, 30), date(2027, 11, 2))
"""The days that have an NTC. The second has 25 hours, and October is invoiced on the third."""
CALENDAR = days_from(date(2027, 10, 18), date(2027, 11, 5))
MONTHLY, MONTHLY_MW = "MK-RS-M-202711", 10
MONTHLY_RESULTS = local("2027-10-19", "17:00")
LONG_TERM_PRICE = Decimal("2.40")
"""A quarter-hour at this price needs no rounding."""


def merit_order(offer, bids):
    """The MW by bidder, and the price, for bids of (MW, price) whose prices all differ."""
    won, left = {}, offer
    for bidder, (mw, _) in sorted(bids.items(), key=lambda each: -each[1][1]):
        won[bidder] = min(left, mw)
        left -= won[bidder]
    is_congested = sum(mw for mw, _ in bids.values()) > offer
    return won, min((bids[bidder][1] for bidder in won if won[bidder] and is_congested), default=Decimal(0))


def rounded(amount, decimals):
    return amount.quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)


@dataclass
class Sale:
    """A daily or intraday auction."""

    key: str
    way: str
    timeframe: str
    indexes: range
    offer: datetime
    bids_open: datetime
    bids_close: datetime
    results: datetime
    offer_deadline: datetime
    results_deadline: datetime
    stage: str = "waiting"
    offered: list | None = None
    bids: dict = field(default_factory=dict)
    """By bidder and index: the MW and the price."""
    prices: list | None = None
    ended: datetime | None = None

    @property
    def due(self):
        return {"waiting": self.offer, "offered": self.results}.get(self.stage)

    def takes_bids(self, now):
        return self.stage == "offered" and self.bids_open <= now <= self.bids_close


class Day(Chain):
    def __init__(self, day, rules, is_closed=False):
        self.day, self.rules, start, minutes = day, rules, local(day), rules["resolution_minutes"]
        gates, cutoffs = (
            {kind: self.on_the_eve(f"nominations.{kind}_{step}") for kind in ("long_term", "daily")}
            for step in ("gate", "cutoff")
        )
        gate, cutoff = (rules[f"nominations.intraday_{step}_minutes"] for step in ("gate", "cutoff"))
        to_correct = {kind: cutoffs[kind] - gates[kind] for kind in gates} | {"intraday": (gate - cutoff) * MINUTE}
        count = (local(day + ONE_DAY) - start) // (minutes * MINUTE)
        super().__init__(start, count, minutes, rules["intraday_netting"], cutoffs, to_correct, cutoff)
        self.hours = Decimal(minutes) / 60
        if not rules["nominations.match_intraday"]:
            self.matched_here.remove("intraday")
        self.sales = self._timetable()
        self.was_asked_for, self.is_closed = False, is_closed

    def on_the_eve(self, setting):
        return local(self.day - ONE_DAY, self.rules[setting])

    def index_of(self, hour):
        return (local(self.day, f"{hour:02d}:00") - self.start) // self.length

    def awaits_totals(self, i):
        return any((way, kind, i) not in self.entered for way in OTHER for kind in self.rules["required_totals"])

    def atc(self, way, i):
        return 0 if self.awaits_totals(i) else super().atc(way, i)

    def take_over(self, old):
        """If a part of a period lacks a required total, so does the period."""
        super().take_over(old)
        for way, kind, j in product(OTHER, self.rules["required_totals"], old.indexes):
            if (way, kind, j) not in old.entered:
                for totals in (self.entered, self.netted):
                    totals.pop((way, kind, j * old.length // self.length), None)

    def _timetable(self):
        sales, name = [], f"{self.day:%Y%m%d}"
        for way in OTHER:
            if self.rules["daily_auction.enabled"]:
                times = [self.on_the_eve(f"daily_auction.{x}") for x in ("offer", "bids_open", "bids_close", "results")]
                deadlines = [local(self.day - ONE_DAY, each) for each in ("12:00", "13:00")]
                sales.append(Sale(f"{way}-D-{name}", way, "daily", self.indexes, *times, *deadlines))
            for place, each in enumerate(self.rules["intraday_auctions"], 1):
                on, sold = self.day - ONE_DAY * (each["day"] == "before"), self.index_of(each["first_hour"])
                times = [local(on, each[x]) for x in ("bids_open", "bids_open", "bids_close", "results")]
                last = self.gate("intraday", sold) - 5 * MINUTE
                deadlines = last - (times[-1] - times[0]), last
                sales.append(Sale(f"{way}-I-{name}-{place}", way, "intraday", self.indexes[sold:], *times, *deadlines))
        return {sale.key: sale for sale in sales}

    def move_to(self, now, is_held):
        """Take every step that is due, each as late as `now` makes it."""
        self.pass_time(now)
        for sale in sorted((s for s in self.sales.values() if s.due and s.due <= now), key=lambda s: (s.due, s.key)):
            deadline = sale.offer_deadline if sale.stage == "waiting" else sale.results_deadline
            if is_held:
                if now >= deadline:
                    sale.stage, sale.ended = "cancelled", now
            elif sale.stage == "waiting":
                self._offer(sale)
            elif now > deadline:
                sale.stage, sale.ended = "cancelled", now
            else:
                self._clear(sale)
        self.pass_time(now)
        self.reserved = {
            (sale.way, i)
            for sale in self.sales.values()
            if sale.timeframe == "intraday" and sale.due
            for i in sale.indexes
        }

    def _available(self, sale):
        formula = self.offer if sale.timeframe == "daily" else self.atc
        return [formula(sale.way, i) if i in sale.indexes else 0 for i in self.indexes]

    def _offer(self, sale):
        is_too_late = self.now > sale.bids_open + (sale.bids_close - sale.bids_open) / 2
        delay = (self.now - sale.bids_open) * is_too_late
        if self.now > sale.offer_deadline or sale.results + delay > sale.results_deadline:
            sale.stage, sale.ended = "cancelled", self.now
            return
        sale.bids_open, sale.bids_close, sale.results = (
            t + delay for t in (sale.bids_open, sale.bids_close, sale.results)
        )
        sale.stage, sale.offered = "offered", self._available(sale)

    def _clear(self, sale):
        outcomes = [
            merit_order(mw, {bidder: own[i] for bidder, own in sale.bids.items() if i in own})
            for i, mw in enumerate(map(min, sale.offered, self._available(sale)))
        ]
        sale.stage, sale.ended, sale.prices = "cleared", self.now, [price for _, price in outcomes]
        for bidder in sale.bids:
            if any(mw := [won.get(bidder, 0) for won, _ in outcomes]):
                self.rights[f"{sale.key}/{bidder}"] = Right(bidder, sale.timeframe, sale.way, mw)
        sold = [i for i, (won, _) in enumerate(outcomes) if any(won.values())]
        assert not any(self.overload(sale.way, i) for i in sold if sale.timeframe == "intraday"), "an auction oversold"

    def request_gate(self, i):
        return self.start + i * self.length - self.rules["intraday_lead_minutes"] * MINUTE

    def answer(self, way, indexes, mw, is_held):
        """The MW granted to a request that takes any amount up to `mw`, or the code of its rejection."""
        self.was_asked_for = True
        if self.is_closed or self.now > self.request_gate(min(indexes)):
            return "gate_closed"
        if self.now < self.on_the_eve("intraday_opens") or any((way, i) in self.reserved for i in indexes):
            return "gate_not_open"
        if any(map(self.awaits_totals, indexes)):
            return "not_published"
        if is_held or any((way, i) in self.halted for i in indexes):
            return "halted"
        return min(mw, *(self.atc(way, i) for i in indexes)) or "insufficient_atc"

    def set_back(self, now):
        """Offers and clearings that ran early stay done. All else is still to come, the matching too."""
        for key, afresh in self._timetable().items():
            if self.sales[key].offered is None and (self.sales[key].ended or now) > now:
                self.sales[key] = afresh
        for right in self.rights.values():
            for i in self.indexes:
                if now < self.cutoff(right.kind, i):
                    right.confirmed.pop(i, None)
                if i not in right.confirmed and now <= self.gate(right.kind, i):
                    right.at_gate.pop(i, None)

    def breaches(self):
        """Each holder with each hour in which an intraday right of its own was not matched in full."""
        return {
            (right.holder, (self.start + i * self.length).replace(minute=0))
            for right in self.rights.values()
            for i, mw in right.confirmed.items()
            if right.kind == "intraday" and mw < right.mw[i]
        }

    def is_under_way(self, is_planned, new_rules):
        if any(sale.offered for sale in self.sales.values()):
            return True
        if any(right.kind == "intraday" or right.confirmed for right in self.rights.values()):
            return True
        if is_planned and (self.was_asked_for or any(right.sent for right in self.rights.values())):
            return True
        gate = local(self.day - ONE_DAY, new_rules["nominations.long_term_gate"])
        return bool(self.rights) and gate < self.now <= self.gate("long_term", 0)


class Season:
    def __init__(self, file, now, monthly_days):
        self.editions, self.now = Editions(file, CALENDAR), now
        self.days = {day: Day(day, self.editions.rules[day]) for day in DAYS}
        self.defaults = set()
        for day in self.days.values():
            day.defaults = self.defaults
        self.held_since, self.ended_held = None, set()
        """The first day under a restore's halts, and the days that ended under them, which may keep an IdATC of 0."""
        self.gaps = []
        """From each backup to its restore."""
        self.curtailed = set()
        self.bands = {}
        """The MW of each long-term right before any curtailment."""
        self.monthly_days = monthly_days
        """What the monthly auction sells. Without any days, there is none."""
        self.monthly_limit, self.monthly_bidder, self.monthly_is_cleared = None, None, False
        self.bills, self.paid = {}, set()
        """Each invoice and credit note as it was first seen, and the numbers of those that are paid."""

    @property
    def today(self):
        return self.now.astimezone(ZONE).date()

    @property
    def is_held(self):
        return self.held_since is not None

    def next_moment(self, until):
        """The next instant at which an auction or a cut-off is due, or else `until`."""
        due = [sale.due for day in self.days.values() for sale in day.sales.values() if sale.due]
        due += [cutoff for day in self.days.values() for cutoff in day.cutoffs.values()]
        return min([until, *(each for each in [*due, MONTHLY_RESULTS] if each > self.now)])

    def move_to(self, now):
        self.now = now
        self.monthly_is_cleared |= now >= MONTHLY_RESULTS and not self.is_held
        for day in self.days.values():
            day.move_to(now, self.is_held)

    def set_back(self, now):
        self.now = now
        for day in self.days.values():
            day.set_back(now)
            day.pass_time(now)

    def restore_at(self, now):
        """This is the market of a backup, and no server has started on it yet."""
        self.gaps.append((self.now, now))
        self.now = now
        self.held_since = self.held_since or self.today
        for day in self.days.values():
            day.pass_time(now)

    def release(self):
        self.ended_held |= {day for day in DAYS if self.held_since <= day < self.today}
        self.held_since = None

    def rules_after(self, file):
        """A planned day that is under way takes all earlier ones with it. Only a wrong clock reaches a later one."""
        planned = self.today + 2 * ONE_DAY
        begun = {d for d, day in self.days.items() if day.is_under_way(d <= planned, file.on(d))}
        earlier = {day for day in CALENDAR if any(day < later <= planned for later in begun)}
        rules = self.editions.after(file, self.today, begun | earlier)
        closing = {d for d, day in self.days.items() if file.has_closed(d) and not day.is_closed}
        if closing & begun:
            raise Refused("`last_day` .* is under way")
        if any(day in self.monthly_days or self.days[day].rights for day in closing):
            raise Refused("`last_day` .* is sold or on sale")
        return rules

    def record(self, file):
        """A server starts with this file. Gives the days whose rules have changed."""
        self.editions.rules, self.editions.file = self.rules_after(file), file
        terms = {day: (self.editions.on(day), file.has_closed(day)) for day in DAYS}
        changed = [d for d, day in self.days.items() if terms[d] != (day.rules, day.is_closed)]
        for day in changed:
            old, self.days[day] = self.days[day], Day(day, *terms[day])
            self.days[day].take_over(old)
            self.days[day].was_asked_for = old.was_asked_for
        return changed

    def hold(self, name, holder, timeframe, way, mw, days):
        self.bands[name] = mw
        for day in map(self.days.get, days):
            day.rights[name] = Right(holder, timeframe, way, [mw] * len(day.indexes))

    def breaches(self, earlier=0 * MINUTE):
        """None counts in an hour with a gate in a gap. A gap starts at the backup's last record, maybe `earlier`."""
        excused = {
            (day.start + i * day.length).replace(minute=0)
            for day in self.days.values()
            for i in day.indexes
            if any(since - earlier <= day.gate("intraday", i) <= until for since, until in self.gaps)
        }
        return {(holder, hour) for day in self.days.values() for holder, hour in day.breaches() if hour not in excused}

    def owed(self):
        """What each right costs, by its name and first day. What a curtailment repays is listed apart, below zero."""
        amounts = {}
        if self.monthly_is_cleared and self.monthly_days:
            name = f"{MONTHLY}/{self.monthly_bidder}"
            amounts[name, "band"] = MONTHLY_MW * 24 * len(self.monthly_days) * LONG_TERM_PRICE
        for day in self.days.values():
            for name, right in day.rights.items():
                if name in self.bands:
                    amounts[name, day.day] = sum(mw - self.bands[name] for mw in right.mw) * day.hours * LONG_TERM_PRICE
                elif sale := day.sales.get(name.partition("/")[0]):
                    amount = sum(mw * price for mw, price in zip(right.mw, sale.prices, strict=True)) * day.hours
                    amounts[name, day.day] = rounded(amount, day.rules[DECIMALS])
        return {key: amount for key, amount in amounts.items() if amount}
