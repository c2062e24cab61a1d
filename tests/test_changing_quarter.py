"""The last quarter of 2027 on two servers, in which a border's periods and its gate change.

It goes to quarter-hours on the day of 25 hours, to a gate of 30 minutes a month later, and then back to hours. The
servers are restarted one at a time, and never have the same file for long. All totals are worked out here from the
rules, with none of the product's code.
"""

import asyncio
import contextlib
import random
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from tests.chain import at, bid, nominate, send_bids
from tests.editions_model import ONE_DAY, days_from
from tests.harness import NO_RATE_LIMIT, Market
from tests.money import curtail, invoices, pay
from tests.season_model import merit_order, rounded

DAYS = days_from(date(2027, 10, 1), date(2027, 12, 31))
QUARTER_HOURS, SHORT_GATE, HOURS_AGAIN = date(2027, 10, 31), date(2027, 11, 30), date(2027, 12, 15)
CHANGES = [
    (QUARTER_HOURS, "resolution_minutes = 15"),
    (SHORT_GATE, "intraday_lead_minutes = 30"),
    (HOURS_AGAIN, "resolution_minutes = 60"),
]
RESTARTS = {
    date(2027, 10, 12): (0, 1),
    date(2027, 10, 31): (1, 0),  # with its first file, while the first quarter-hours are delivered
    date(2027, 11, 28): (1, 2),
    date(2027, 12, 9): (0, 3),
    date(2027, 12, 14): (1, 2),
}
"""By the day on which it happens, with the bids in: the server, and how many of the changes its file has."""
CURTAILED = (date(2027, 10, 30), QUARTER_HOURS, HOURS_AGAIN - ONE_DAY, HOURS_AGAIN)
MONTHLY = {10: (18, Decimal("2.4"), 745), 11: (15, Decimal("3.2"), 720), 12: (12, Decimal("1.6"), 744)}
"""Each month's MW, price and hours."""


def file_with(count):
    changes = "".join(f"[[borders.changes]]\nfrom = {day}\n{setting}\n" for day, setting in CHANGES[:count])
    return f'{NO_RATE_LIMIT}[[borders]]\nname = "MK-RS"\n{changes}'


def hours_in(day):
    return 25 if day == QUARTER_HOURS else 24


def periods_per_hour(day):
    return 4 if QUARTER_HOURS <= day < HOURS_AGAIN else 1


class Quarter:
    def __init__(self, directory, redis):
        self.directory, self.redis, self.random = directory, redis, random.Random(2027)
        self.servers, self.stacks = [None, None], [contextlib.AsyncExitStack(), contextlib.AsyncExitStack()]
        self.ntc = {}
        self.mwh, self.invoiced, self.credited = Counter(), Counter(), Counter()
        """By month and timeframe, and the money by participant too."""

    @property
    def market(self):
        """Either server."""
        return self.random.choice(self.servers)

    async def start(self, server, changes):
        await self.stacks[server].aclose()
        start = Market.start(self.directory, file_with(changes), at("12:00", "2027-09-07"), self.redis)
        self.servers[server] = await self.stacks[server].enter_async_context(start)

    async def aclose(self):
        for stack in self.stacks:
            await stack.aclose()

    async def go_to(self, clock_time, day):
        """The other server learns the time and the jobs' results a moment later, so wait until it has read them."""
        await self.market.move_clock(at(clock_time, day))
        for market in self.servers:
            for mirror in market.hub.platform.mirrors.values():
                await mirror.catch_up()

    async def open(self):
        for server in (0, 1):
            await self.start(server, 0)
        self.holder, *self.bidders, self.partner = [await self.market.trader(number) for number in range(1, 5)]
        for trader in self.bidders:
            default = {"counterpart": trader.eic}
            await self.market.ok("PUT", "/default-nominations/MK-RS/intraday", default, token=trader.token)
        await self.enter_ntc(DAYS[:61], 1)
        await self.announce(10, date(2027, 9, 8))
        await self.go_to("09:15", "2027-09-08")
        await self.bid_monthly(10)
        await self.go_to("12:00", "2027-09-15")
        await self.pay_invoices()

    async def enter_ntc(self, days, per_hour):
        """In the periods that these days have by now. An hour fills its quarters, and takes the lowest of them."""
        for day in days:
            mw = [self.random.randint(60, 100) for _ in range(hours_in(day) * per_hour)]
            await self.market.set_ntc(mw, day=day)
            quarters = [value for value in mw for _ in range(4 // per_hour)]
            size = 4 // periods_per_hour(day)
            self.ntc[day] = [min(quarters[first : first + size]) for first in range(0, len(quarters), size)]

    async def announce(self, month, bidding_day):
        body = {"ntc_mw": MONTHLY[month][0], "bidding_day": str(bidding_day)}
        await self.market.ok("PUT", f"/auctions/MK-RS-M-2027{month}", body)

    async def bid_monthly(self, month):
        mw, price, hours = MONTHLY[month]
        await send_bids(self.market, self.holder, bid(20, str(price), None), auction=f"MK-RS-M-2027{month}")
        self.invoiced[self.holder.eic, month, "monthly"] = mw * hours * price

    async def pay_invoices(self):
        for bill in await invoices(self.market, status="unpaid"):
            await pay(self.market, bill)

    async def rights(self, day, timeframe):
        listed = await self.market.ok("GET", "/rights", day=str(day), timeframe=timeframe)
        return {right["holder"]: right for right in listed["rights"]}

    async def schedule(self, holder, right):
        """The two sides send their values to different servers. The lower is what must be confirmed."""
        sent = [[self.random.randint((mw + 1) // 2, mw) for mw in right["mw"]] for _ in range(2)]
        pairs = (holder, self.partner), (self.partner, holder)
        for market, (sender, other), mw in zip(self.servers, pairs, sent, strict=True):
            status, answer = await nominate(market, sender, right["cai"], other, mw, right["day"])
            assert status == 200, answer
        return list(map(min, *sent))

    async def trade(self, day):
        eve, ntc, (band, band_price, _) = day - ONE_DAY, self.ntc[day], MONTHLY[day.month]
        indexes, hours = range(len(ntc)), Decimal(1) / periods_per_hour(day)
        busy = [0, 3 * periods_per_hour(day), indexes[-1]]  # in October, the second starts the repeated hour

        await self.go_to("07:30", eve)
        monthly = (await self.rights(day, "monthly"))[self.holder.eic]
        assert monthly["mw"] == [band] * len(ntc)
        long_term = await self.schedule(self.holder, monthly)
        if sells_a_month := eve.day == 8 and eve.month < 12:
            await self.announce(eve.month + 1, eve)

        await self.go_to("09:15", eve)
        key, offer = f"MK-RS-D-{day:%Y%m%d}", [mw - used for mw, used in zip(ntc, long_term, strict=True)]
        assert (await self.market.ok("GET", f"/auctions/{key}"))["offered_mw"] == offer
        bids = {i: {} for i in indexes}
        for i in busy:
            for trader, cents in zip(self.bidders, self.random.sample(range(1, 999), 2), strict=True):
                bids[i][trader.eic] = self.random.randint(20, min(70, offer[i])), Decimal(cents) / 100
        for trader, market in zip(self.bidders, self.servers, strict=True):
            own = [bid(bids[i][trader.eic][0], f"{bids[i][trader.eic][1]:.2f}", i + 1) for i in busy]
            await send_bids(market, trader, *own, auction=key)
        outcomes = [merit_order(offer[i], bids[i]) for i in indexes]
        if sells_a_month:
            await self.bid_monthly(eve.month + 1)
        if eve in RESTARTS:
            await self.start(*RESTARTS[eve])

        await self.go_to("11:00", eve)
        won, daily = {}, {}
        for trader in self.bidders:
            won[trader.eic] = [awards.get(trader.eic, 0) for awards, _ in outcomes]
        rights = await self.rights(day, "daily")
        assert {eic: right["mw"] for eic, right in rights.items()} == {eic: mw for eic, mw in won.items() if any(mw)}
        for trader in (trader for trader in self.bidders if trader.eic in rights):
            daily[trader.eic] = await self.schedule(trader, rights[trader.eic])
        await self.pay_invoices()

        await self.go_to("23:15", eve)  # 45 minutes before the first period
        atc = [offer[i] - sum(mw[i] for mw in daily.values()) for i in indexes]
        assert (await self.market.capacity(day=day))["atc"] == atc
        granted = {i: await self.race(day, i, atc[i]) for i in busy}

        held = [band] * len(ntc)
        if day in CURTAILED:  # all that was sold after the monthly right, and 5 MW of its schedule
            i = busy[1]
            await curtail(self.market, str(day), [i + 1], granted.pop(i) + sum(mw[i] for mw in daily.values()) + 5)
            for eic, mw in daily.items():
                won[eic][i] -= mw[i]
            held[i] -= 5
            self.credited[self.holder.eic, day.month, "monthly"] += 5 * hours * band_price
        self.mwh[day.month, "monthly"] += sum(held) * hours
        self.mwh[day.month, "intraday"] += sum(granted.values()) * hours
        for eic, mw in won.items():
            self.mwh[day.month, "daily"] += sum(mw) * hours
            self.invoiced[eic, day.month, "daily"] += rounded(sum(mw[i] * outcomes[i][1] for i in busy) * hours, 2)

    async def race(self, day, i, atc):
        """Each server is asked for all that is left at the same moment. Gives the MW granted."""
        results = await asyncio.gather(
            *(
                market.request(trader, str(i), [i + 1], 100, day=str(day), min_mw=1)
                for trader, market in zip(self.bidders, self.servers, strict=True)
            )
        )
        is_closed = i == 0 and day < SHORT_GATE
        assert [result.get("code") == "gate_closed" for result in results] == [is_closed] * 2, results
        mw = sum(result.get("mw", 0) for result in results)
        assert mw == (0 if is_closed else atc)
        return mw


def totals(bills):
    found = Counter()
    for bill in bills:
        found[bill["participant"], int(bill["month"][5:]), bill["timeframe"]] += Decimal(bill["total_eur"])
    assert len(found) == len(bills)
    return found


@pytest.mark.timeout(600)
async def test_a_quarter_with_three_changes_adds_up(tmp_path, start_redis):
    async with contextlib.aclosing(Quarter(tmp_path, (await start_redis()).url)) as quarter:
        await quarter.open()
        for day in DAYS:
            if day == date(2027, 11, 20):  # before the return to hours is recorded
                await quarter.enter_ntc(DAYS[61:], 4)
            await quarter.trade(day)
        await quarter.go_to("12:00", "2028-01-05")
        await quarter.pay_invoices()
        await quarter.go_to("12:00", "2028-01-14")

        mwh = Counter()
        for day in DAYS:
            for right in await quarter.market.all_pages("/rights", "rights", day=str(day)):
                assert len(right["mw"]) == hours_in(day) * periods_per_hour(day)
                mwh[day.month, right["timeframe"]] += Decimal(sum(right["mw"])) / periods_per_hour(day)
        assert mwh == quarter.mwh

        for market in quarter.servers:
            [border] = (await market.ok("GET", "/borders"))["borders"]
            assert [change["from"] for change in border["changes"]] == [str(day) for day, _ in CHANGES]
            bills = await market.all_pages("/invoices", "invoices")
            assert totals(bills) == quarter.invoiced
            assert {bill["status"] for bill in bills} == {"paid"}
            assert totals(await market.all_pages("/credit-notes", "credit_notes")) == quarter.credited
            statements = []
            for month in ("2027-10", "2027-11", "2027-12", "2028-01"):
                statements += (await market.ok("GET", "/statements", month=month))["statements"]
            assert sum(Decimal(each["collected_eur"]) for each in statements) == quarter.invoiced.total()
            assert sum(Decimal(each["repaid_eur"]) for each in statements) == quarter.credited.total()
            assert await market.all_pages("/breaches", "breaches", year=2027) == []
            assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        assert await quarter.market.problems() == []
