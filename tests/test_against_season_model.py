"""Random lives of a market that changes its rules, closes, has a wrong clock and loses its store, against the model.

INTRADAY_TEST_SEEDS=7,100-199 runs those lives in place of the usual few. A failure shows the steps that led to it.
"""

import contextlib
import copy
import os
import random
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import product

import pytest

from intraday.market.refusals import Refusal
from tests.chain_model import OTHER, SIDES, Right
from tests.deployment import Deployment
from tests.editions_model import CHOICES, DECIMALS, ONE_DAY, USUAL, File, Refused, days_from, local
from tests.season_comparison import Comparison
from tests.season_model import CALENDAR, DAYS, LONG_TERM_PRICE, MINUTE, MONTHLY, MONTHLY_MW, Season

WAYS = ["MK-RS", "MK-RS", "RS-MK"]
BUSY_HOURS = (0, 17)
STOPS = "07:15 08:00 08:10 08:35 09:10 09:30 10:15 11:30 13:45 14:20 15:15 16:15 16:45 18:10 19:00 23:00 23:25"
ENTRIES = ["ntc", "total", "award", "award", "default", "nominate", "nominate", "request"]
TRADING = [*ENTRIES, "nominate", "nominate", "request", "bid", "halt", "curtail", "curtail", "lift", "lift", "pay"]
UPHEAVALS = ["change"] * 7 + ["last_day", "old_file", "wrong_clock", "back_up", "restore"] * 2
SUBJECTS = [*CHOICES, *["periods"] * 3, *["rule set"] * 2, "netting", "intraday auctions", "long-term gate"]


class Life(Comparison):
    """Each step is done to the servers and to the model, and gives the day that it has touched, if it is only one."""

    def __init__(self, seed, directory, redis):
        self.random, now = random.Random(seed), local(CALENDAR[0], "10:00")
        file = File(USUAL)
        for subject in self.random.sample(["periods", "netting", "intraday auctions", "lead time"], 2):
            file = file.changed(self.random.choice(CHOICES[subject]))
        monthly_days = self.random.choice([DAYS[2:], DAYS[2:3], []])  # a border cannot close before them
        super().__init__(Season(file, now, monthly_days), Deployment(directory, now, redis), self.random)
        self.backup = None
        self.upheavals = UPHEAVALS + [self.random.choice(["change", "last_day", "wrong_clock", "restore"])] * 5

    async def do(self, *steps):
        for step in steps:
            print(self.model.now.isoformat(), step)
            day = await getattr(self, step)()
            await self.site.run_jobs()
            self.model.move_to(self.model.now)
            if step in UPHEAVALS:
                await self.compare_everything()
            elif day:
                await self.compare_day(day)

    async def live(self):
        await self.open()
        if DAYS[-1] not in self.model.monthly_days:
            await self.do("last_day")  # later on, awards are mostly in its way
        await self.do(*self.random.choices([*ENTRIES, "change", "change", "old_file"], k=6))
        await self.go_to(local("2027-10-19", "10:00"))
        await self.do("bid_monthly", *self.random.choices(ENTRIES + UPHEAVALS, k=4))
        await self.go_to(local("2027-10-20", "10:00"))
        await self.do(*self.random.choices(ENTRIES + UPHEAVALS, k=3), "release")
        await self.go_to(local("2027-10-27", "06:00"))
        await self.do("pay")
        assert self.model.paid or not self.model.monthly_days
        self.backup = None  # what a late payment leaves of a promise is a test of its own
        await self.do("award", *self.random.choices(TRADING, k=8), "change")
        for today in days_from(DAYS[0] - ONE_DAY, DAYS[-1]):
            for clock_time in STOPS.split():
                if self.random.random() < (0.25 if today == DAYS[-1] else 0.6):
                    await self.go_to(local(today, clock_time))
                    await self.do(*self.steps_of_a_stop())
        await self.do("release")
        await self.go_to(local("2027-12-02", "12:00"))
        await self.do("pay")
        await self.compare_everything()
        assert self.billed() == self.model.owed()
        records = await self.market.all_pages("/breaches", "breaches", year=2027)
        counted = [(each["participant"], datetime.fromisoformat(hour)) for each in records for hour in each["hours"]]
        assert len(counted) == len(set(counted))
        assert self.model.breaches(earlier=60 * MINUTE) <= set(counted) <= self.model.breaches()

    def steps_of_a_stop(self):
        steps = self.random.choices(TRADING, k=2) + ["bid"] * 2 * bool(self.open_sales())
        steps += ["buy"] * (self.random.random() < 0.6)
        steps += self.random.choices(self.upheavals, k=self.random.random() < 0.3)
        steps += ["release"] * (self.model.is_held and self.random.random() < 0.4)
        return self.random.sample(steps, len(steps))

    async def open(self):
        await self.site.start("first", self.model.editions.file.text())
        self.model.move_to(self.model.now)
        market = self.market
        self.traders = {trader.eic: trader for trader in [await market.trader() for _ in range(3)]}
        self.partner = self.traders.popitem()[1]
        for day in self.model.days.values():
            for way in OTHER:
                day.ntc[way] = [self.random.randint(50, 120) for _ in day.indexes]
                await market.set_ntc(day.ntc[way], way, day.day)
        if days := self.model.monthly_days:
            offer = {"ntc_mw": MONTHLY_MW, "bidding_day": "2027-10-19"}
            await market.ok(
                "PUT", f"/auctions/{MONTHLY}", offer | {"first_day": str(days[0]), "last_day": str(days[-1])}
            )
            self.model.monthly_limit = self.model.days[days[0]].rules["long_term_auction.max_bid_mw"]

    async def run_to(self, until):
        while self.model.now < until:
            now = self.model.next_moment(until)
            await self.site.move_to(now)
            self.model.move_to(now)

    async def go_to(self, now):
        day = self.model.days.get(self.model.today)
        if day and now > self.model.now and any(sale.offered for sale in day.sales.values()):
            self.past = [*self.past[-2:], (day.day, day.now, await self.market.capacity("MK-RS", day.day))]
        await self.run_to(now)
        print(now.isoformat(), "reached")
        for day in self.near_days():
            await self.compare_day(day)

    # What happens to the servers

    async def restart(self, file, name="first"):
        """Whether the server has started. If the model refuses the file, so must `check` and the server."""
        model, is_ignored = self.model, self.site.redis and self.model.editions.is_old(file)
        try:
            changed = [] if is_ignored else model.record(file)
        except Refused as reason:
            with pytest.raises(Refusal, match=str(reason)):
                await self.site.check(file.text())
            with pytest.raises(Refusal, match=str(reason)):
                await self.site.start(name, file.text())
            self.note(f"refused: {reason}")
            await self.restart(model.editions.file, name)
            return False
        self.note("check" if self.site.servers else "check with no server", await self.site.check(file.text()))
        await self.site.start(name, file.text())
        model.move_to(model.now)
        if changed:
            self.note("changed days", *changed)
        return True

    def is_clear_cut(self, file):
        """Not if it changes the rounding within a month that has had no sale yet: the rules allow either answer."""
        model = self.model
        with contextlib.suppress(Refused):
            rules = model.rules_after(file)
            for month in (10, 11):
                days = [day for day in CALENDAR if day.month == month]
                is_sold = any(day in days and amount > 0 for (_, day), amount in model.owed().items())
                if not is_sold and any(file.on(day)[DECIMALS] != rules[day][DECIMALS] for day in days):
                    return False
        return file.is_in_order()

    async def change(self):
        model, old = self.model, self.model.editions.file
        first = self.random.choice([None, max(model.today, DAYS[0]) + self.random.randint(-1, 3) * ONE_DAY])
        settings, before = {}, old.on(first or date.min)
        for subject in self.random.sample(SUBJECTS, self.random.randint(1, 3)):
            settings |= self.random.choice([each for each in CHOICES[subject] if before | each != before])
        if not self.is_clear_cut(file := old.changed(settings, first)):
            return
        self.note("dated change" if first else "undated change", first, settings)
        if self.site.redis and "second" not in self.site.servers and self.random.random() < 0.6:
            await self.restart(old, "second")
        days = list(model.days.values())
        if await self.restart(file) and "second" in self.site.servers:
            self.note("a server with the file before")
        for was, day in zip(days, model.days.values(), strict=True):
            if was.length != day.length:
                self.note("longer periods" if was.length < day.length else "shorter periods", day.day)
            if was.rules["rules"] != day.rules["rules"]:
                self.note(f"from {was.rules['rules']} to {day.rules['rules']}", day.day)

    async def last_day(self):
        """It is set or moved: mostly to the first day that the monthly auction allows, and then a day later."""
        old = self.model.editions.file
        likely = old.last_day + ONE_DAY if old.last_day else max([DAYS[1], *self.model.monthly_days])
        file = replace(old, last_day=self.random.choice([day for day in DAYS if day != old.last_day] + [likely] * 5))
        if self.is_clear_cut(file):
            if self.site.redis and "second" not in self.site.servers:
                await self.restart(old, "second")
            if await self.restart(file):
                self.note("later last day" if old.has_closed(file.last_day) else "last day", file.last_day)

    async def old_file(self):
        """Beside the first server on an outside store, where it withdraws nothing. An embedded store follows it."""
        file = self.model.editions.file
        olds = [*map(file.without, sorted(file.changes)), *[replace(file, last_day=None)] * bool(file.last_day)]
        if olds and self.is_clear_cut(old := self.random.choice(olds)):
            lacks = "change" if old.last_day == file.last_day else "last day"
            self.note(f"old file without a {lacks}" if self.site.redis else f"withdrawn {lacks}", *old.changes)
            await self.restart(old, "second" if self.site.redis else "first")

    async def wrong_clock(self):
        """It leaps ahead, which is an outage, or races through every step. Nobody trades meanwhile."""
        model, true = self.model, self.model.now + MINUTE
        hours = [1, 3, 9, 24, 50] + ([120] if model.today < DAYS[0] - 9 * ONE_DAY else [900] * bool(model.paid))
        wrong = model.now + timedelta(hours=self.random.choice(hours), minutes=2)
        if self.random.random() < 0.5:
            self.note("clock leapt", wrong)
            await self.site.move_to(wrong, is_outage=True)
            model.move_to(wrong)
        else:
            self.note("clock raced", wrong)
            await self.run_to(wrong)
        await self.compare_bills()
        await self.site.set_clock_back(true)
        model.set_back(true)
        await self.restart(model.editions.file)

    async def back_up(self):
        await self.compare_bills()
        await self.site.back_up()
        self.backup = copy.deepcopy(self.model)

    async def restore(self):
        """The server starts with the latest file, unless that is too late for the store as it was."""
        if not self.backup:
            await self.back_up()
            return
        self.note("restore", self.backup.now)
        await self.site.lose_the_store_and_restore()
        now, file, self.model, self.past = self.model.now, self.model.editions.file, copy.deepcopy(self.backup), []
        self.model.restore_at(now)
        await self.restart(file if self.is_clear_cut(file) else self.model.editions.file)

    async def release(self):
        if self.model.is_held:
            for halt in await self.market.all_pages("/restrictions", "restrictions"):
                if "restored from a backup" in halt["reason"] and halt["status"] != "lifted":
                    await self.market.ok("DELETE", f"/restrictions/{halt['id']}", {"agreement": "nothing was lost"})
            self.model.release()

    # What operators and participants do

    def near_days(self):
        return [day for day in self.model.days.values() if 0 <= (day.day - self.model.today).days <= 1]

    def some(self):
        """A day, a direction and indexes that are not delivered yet. They keep to two hours, so that steps meet."""
        ahead = [day for day in self.model.days.values() if day.day >= self.model.today]
        day = self.random.choice(ahead + self.near_days() * 3)
        return day, self.random.choice(WAYS), self.busy(day, self.model.now)

    def busy(self, day, after=None):
        indexes = []
        for hour in self.random.choice([BUSY_HOURS, BUSY_HOURS[:1], BUSY_HOURS[1:], BUSY_HOURS[1:]]):
            whole = range(day.index_of(hour), day.index_of(hour + 1))
            indexes += self.random.choice([whole, whole, whole[:1], whole[-1:]])
        return [i for i in indexes if after is None or after < day.start + (i + 1) * day.length]

    async def ntc(self):
        (day, way, indexes), mw = self.some(), self.random.choice([20, 60, 90, 150])
        if indexes:
            self.note("ntc", day.day, way, indexes, mw)
            await self.market.set_ntc(mw, way, day.day, periods=[i + 1 for i in indexes])
            day.ntc[way] = [mw if i in indexes else old for i, old in enumerate(day.ntc[way])]
        return day

    async def total(self, day=None, indexes=None):
        """One total, or mostly all four on a day that waits for them."""
        day, way, indexes = (day, self.random.choice(WAYS), indexes) if day else self.some()
        required = list(product(OTHER, day.rules["required_totals"])) * (self.random.random() < 0.8)
        totals = required or [(way, self.random.choice(["long_term", "daily"]))]
        for way, kind in totals if indexes else ():
            mw = self.random.choice([0, 15, 40])
            self.note("total", day.day, way, indexes, kind, mw)
            await self.market.set_schedules(kind, mw, way, day.day, periods=[i + 1 for i in indexes])
            for i in indexes:
                day.entered[way, kind, i] = day.netted[way, kind, i] = mw
        return day

    async def award(self):
        """Never after a curtailment, which is a test of its own."""

        def is_open(day):
            return self.model.now < day.gate("long_term", 0) and day.day not in self.model.curtailed

        days = self.random.choice([DAYS[:2], DAYS[2:], *([day] for day in DAYS)])
        holder, mw = self.random.choice(list(self.traders)), self.random.randint(5, 30)
        way = "RS-MK" if days[0] in DAYS[2:] else self.random.choice(WAYS)  # the auction sells all the other way
        if all(is_open(self.model.days[day]) for day in days):
            award = {"holder": holder, "timeframe": "monthly", "direction": way, "mw": mw}
            award |= {"first_day": str(days[0]), "last_day": str(days[-1]), "price": str(LONG_TERM_PRICE)}
            first, last = self.model.days[days[0]], self.model.days[days[-1]]
            codes = {"invalid_request"} if last.is_closed else set()
            codes |= {"matched_elsewhere"} if first.rules["rules"] == "intraday-only" else set()
            if codes:
                self.note("award after the last day" if last.is_closed else "award matched elsewhere", *days)
                assert (await self.market.refused("POST", "/awards", award))[1] in codes
                return first
            cai = (await self.market.ok("POST", "/awards", award))["cai"]
            self.note("award", cai, *days, way, mw)
            self.model.hold(cai, holder, "monthly", way, mw, days)
        return self.model.days[days[-1]]

    async def bid_monthly(self):
        """The limit is the one under which the auction was announced."""
        bidder, limit = self.random.choice(list(self.traders)), self.model.monthly_limit
        for mw, status in ((limit + 1, 422), (limit, 200)) if limit else ():
            body, token = {"bids": [{"mw": mw, "price": str(LONG_TERM_PRICE)}]}, self.traders[bidder].token
            assert (await self.market.call("PUT", f"/auctions/{MONTHLY}/bids", body, token=token))[0] == status
        self.model.monthly_bidder = bidder

    def open_sales(self):
        return [(day, s) for day in self.near_days() for s in day.sales.values() if s.takes_bids(self.model.now)]

    async def bid(self):
        """Both traders bid, now and then above the day's limit or outside the window."""
        known = [(day, sale) for day in self.near_days() for sale in day.sales.values() if sale.offered]
        if self.model.is_held or not known:
            return
        day, sale = self.random.choice(self.open_sales() or known)
        limit, indexes = day.rules["daily_auction.max_bid_mw"], [i for i in self.busy(day) if sale.offered[i]]
        indexes = [i for i in indexes if sale.timeframe == "intraday" or (sale.way, i) not in day.suspended]
        cents = self.random.sample(range(1, 999), 2)
        for (bidder, trader), price in zip(self.traders.items(), cents, strict=True) if indexes else ():
            most = limit + (self.random.random() < 0.15)
            own = {i: (min(most, sale.offered[i]), Decimal(price) / 100) for i in indexes}
            body = {"bids": [{"period": i + 1, "mw": mw, "price": f"{eur:.2f}"} for i, (mw, eur) in own.items()]}
            status, answer = await self.market.call("PUT", f"/auctions/{sale.key}/bids", body, token=trader.token)
            is_taken = sale.takes_bids(self.model.now) and all(mw <= limit for mw, _ in own.values())
            self.note("bids" if is_taken else "refused bids", sale.key, body)
            assert status == 200 if is_taken else status in (409, 422), answer
            if is_taken:
                sale.bids[bidder] = own

    async def buy(self):
        """A request inside the gate, if one is open."""
        for day in reversed(self.near_days()):
            indexes = [i for i in self.busy(day) if day.on_the_eve("intraday_opens") <= day.now <= day.request_gate(i)]
            if indexes:
                if any(map(day.awaits_totals, indexes)) and self.random.random() < 0.6:
                    await self.total(day, indexes)
                return await self.request(day, indexes)
        return None

    async def request(self, day=None, indexes=None):
        day, way = day or self.some()[0], self.random.choice(WAYS)
        indexes, holder = indexes or self.busy(day), self.random.choice(list(self.traders))
        mw = self.random.choice([5, 20, 40, 200])
        key, periods = str(self.random.random()), [i + 1 for i in indexes]
        result = await self.market.request(self.traders[holder], key, periods, mw, way, str(day.day), min_mw=1)
        expected = day.answer(way, indexes, mw, self.model.is_held)
        outcome = "request after the last day" if day.is_closed else result.get("code", "grant")
        self.note(outcome, day.day, way, indexes, result.get("cai"), expected)
        assert (result.get("code") or result["mw"]) == expected, result
        if "cai" in result:
            day.rights[result["cai"]] = Right(holder, "intraday", way, [expected * (i in indexes) for i in day.indexes])
            assert not any(day.overload(way, i) for i in indexes), "a grant took the flow above the NTC"
        return day

    async def nominate(self):
        """Before the gate it is taken; a first nomination after the gate is not, nor any after the cut-off."""
        now = self.model.now
        rights = [
            (day, name, right, first)
            for day in self.model.days.values()
            for name, right in day.rights.items()
            if right.kind in day.matched_here and any(right.mw)
            if now < day.cutoff(right.kind, first := next(i for i in day.indexes if right.mw[i])) + 60 * MINUTE
            if (sale := day.sales.get(name.partition("/")[0])) is None or sale.results <= now
        ]
        if not rights:
            return None
        day, name, right, first = self.random.choice([each for each in rights if each[2].kind != "long_term"] + rights)
        is_open = now <= day.gate(right.kind, first)
        has_lapsed = any(right.sent.get(side, right.mw)[i] for i in right.at_gate for side in SIDES)
        if right.kind == "intraday" and right.sent and has_lapsed:
            return None
        if not is_open and (right.sent or any(any(each) for each in right.at_gate.values())):
            return None  # corrections are in the life of one day
        await self.compare_rights(day)
        holder, path = self.traders[right.holder], f"/nominations/{self.cais[name]}/{day.day}"
        for side, sender, other in (("holder", holder, self.partner), ("counterpart", self.partner, holder)):
            mw = [self.random.choice([held, held, held, held - held // 2]) for held in right.mw]
            body = {"counterpart": other.eic, "mw": mw}
            status, answer = await self.market.call("PUT", path, body, token=sender.token)
            self.note(f"{right.kind} nomination" if is_open else "late nomination", day.day, name, side)
            assert status == 200 if is_open else status in (404, 409), answer
            if is_open:
                right.sent[side] = mw
        return day

    async def default(self):
        holder, way = self.random.choice(list(self.traders)), self.random.choice(WAYS)
        timeframe = self.random.choice(["monthly", "daily", "intraday"])
        matching = "nominations.match_intraday" if timeframe == "intraday" else "nominations.match_long_term"
        if not all(rules[matching] for rules in self.model.editions.rules.values()):
            return
        keys = {(side, holder, way, timeframe) for side in SIDES}
        method = "DELETE" if keys <= self.model.defaults else "PUT"
        self.note("default", method, holder, way, timeframe)
        body = {"counterpart": self.partner.eic} if method == "PUT" else None
        await self.market.ok(method, f"/default-nominations/{way}/{timeframe}", body, token=self.traders[holder].token)
        await self.market.ok(method, f"/default-acceptances/{way}/{timeframe}/{holder}", token=self.partner.token)
        self.model.defaults ^= keys

    async def halt(self):
        day, way, indexes = self.some()
        if indexes:
            self.note("halt", day.day, way, indexes)
            where = {"direction": way, "day": str(day.day), "periods": [i + 1 for i in indexes]}
            await self.market.ok("POST", "/restrictions", where | {"mw": 0, "reason": "A line is at its limit."})
            day.halted |= {(way, i) for i in indexes}
        return day

    async def lift(self):
        days = [day for day in self.model.days.values() if day.halted and day.day >= self.model.today]
        if days and not self.model.is_held:
            await self.market.ok("DELETE", "/restrictions", border="MK-RS", day=str(days[0].day))
            days[0].halted.clear()
            return days[0]
        return None

    async def curtail(self):
        """Half the time where somebody holds something."""
        (day, way, indexes), mw = self.some(), self.random.choice([3, 10, 30, 80])
        held = [
            (each, right.way, [i])
            for each in self.near_days()
            for right in each.rights.values()
            for i in self.busy(each, self.model.now)
            if right.flow(i)
        ]
        if held and self.random.random() < 0.5:
            day, way, indexes = self.random.choice(held)
        if indexes:
            self.note("curtailment", day.day, way, indexes, mw)
            order = {"direction": way, "day": str(day.day), "periods": [i + 1 for i in indexes], "reduce_by_mw": mw}
            order |= {"cause": "emergency", "reason": "A line has tripped."}
            report = await self.market.ok("POST", "/curtailments", order)
            assert report["cut_mw"] == [day.curtail(way, i, mw) if i in indexes else 0 for i in day.indexes]
            self.model.curtailed.add(day.day)
        return day

    async def pay(self):
        """Every open invoice. Paying one again settles nothing."""
        await self.compare_bills()
        model = self.model
        for number, bill in model.bills.items():
            credits = [Decimal(each["total_eur"]) for each in model.bills.values() if each["refers_to"] == number]
            amount = Decimal(bill["total_eur"]) - sum(credits)
            if bill["kind"] == "invoice" and number not in model.paid and amount:
                self.note("payment", number, amount)
                for bank_id, status in (("first", "matched"), ("second", "waiting")):
                    payment = {"reference": number, "amount": str(amount), "bank_id": bank_id}
                    answer = await self.market.ok("POST", "/payments", payment)
                    assert answer["status"] == status, answer
                model.paid.add(number)
                if bill["lines"][0]["auction"] == MONTHLY:
                    holder = model.monthly_bidder
                    model.hold(f"{MONTHLY}/{holder}", holder, "monthly", "MK-RS", MONTHLY_MW, model.monthly_days)


def seeds():
    spans = [each.split("-") for each in os.environ.get("INTRADAY_TEST_SEEDS", "3,4,6,7").split(",")]
    return [seed for span in spans for seed in range(int(span[0]), int(span[-1]) + 1)]


@pytest.mark.parametrize("seed", seeds())
async def test_the_model_predicts_a_market_whose_rules_change(tmp_path, start_redis, seed):
    life = Life(seed, tmp_path, await start_redis() if seed % 2 else None)
    async with contextlib.aclosing(life.site):
        await life.live()
    life.compare_documents()
    print("seen:", dict(life.seen))
