"""March 2027 on a harmonised border with four intraday auctions a day, against figures worked out here from the rules.

Nothing below uses the product's arithmetic. Prices and amounts are in cents, and an hour is named by its start in UTC.
"""

import random
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from tests.chain import at, bid, send_bids
from tests.harness import NO_RATE_LIMIT
from tests.money import credit_notes, go_to, invoices, pay

WAY, ZONE, HOUR, ONE_DAY = "BE-GB", ZoneInfo("Europe/Berlin"), timedelta(hours=1), timedelta(days=1)
DAYS = [date(2027, 3, number) for number in range(1, 32)]
SESSIONS = [("before", 19, 0), ("same", 3, 6), ("same", 10, 12), ("same", 15, 18)]
"""Each intraday auction's day, the hour in which it is held, and the first hour that it sells."""
CONFIG = f"""{NO_RATE_LIMIT}
[[borders]]
name = "BE-GB"
rules = "harmonised"
areas = {{ BE = "10YBE----------2", GB = "10YGB----------A" }}
nominations.match_intraday = false
""" + "".join(
    f'[[borders.intraday_auctions]]\nday = "{day}"\nfirst_hour = {first}\nlast_hour = 23\n'
    f'bids_open = "{held:02d}:15"\nbids_close = "{held:02d}:45"\nresults = "{held:02d}:50"\n'
    for day, held, first in SESSIONS
)

MAINTENANCE = [datetime(2027, 3, 27, 21, tzinfo=UTC) + n * HOUR for n in range(7)]  # 22:00 to 06:00, over the change
BID_HOURS = (1, 3, 12, 23)
C_LIMIT_IN_MARCH = 150_000

# The yearly auction sells 100 MW at 2.00, and A returns 10 of its 60. The monthly NTC of 190 then offers 100, and the
# 125 of the maintenance 35. C's 30 MW at 2.00 would need 60 x 2.00 x 743 = 89,160 of its 70,000, and are dropped.
YEARLY_BIDS = {"A": [(60, "3.00")], "B": [(40, "2.00")], "C": [(10, "1.00")]}
MONTHLY_BIDS = {"A": [(45, "4.00")], "B": [(40, "1.30")], "C": [(10, "5.00"), (20, "3.00"), (30, "2.00")]}
YEARLY = {"A": 50, "B": 40}
MONTHLY, REDUCED = {"A": 45, "B": 25, "C": 30}, {"A": 15, "B": 8, "C": 10}
UNUSED = YEARLY["B"]
"""B nominates neither its yearly right nor its daily ones. Everything else is nominated in full."""


def hours_of(day):
    start, end = (
        datetime(each.year, each.month, each.day, tzinfo=ZONE).astimezone(UTC) for each in (day, day + ONE_DAY)
    )
    return [start + n * HOUR for n in range((end - start) // HOUR)]


def ntc(hour):
    return 195 if hour in MAINTENANCE else 260


def euros(cents):
    return f"{cents // 100}.{cents % 100:02d}"


def share_equally(mw, asked):
    """Whoever asks for no more than an equal share is served, and the others share the rest again."""
    modest = {who: wish for who, wish in asked.items() if wish * len(asked) <= mw}
    if not modest:
        return {who: mw // len(asked) for who in asked}
    return modest | share_equally(mw - sum(modest.values()), {who: asked[who] for who in asked.keys() - modest.keys()})


def clear(offer, bids):
    """The MW that each participant wins, and the price, from bids of (participant, MW, price)."""
    won, lowest = Counter(), 0
    for price in sorted({price for _, _, price in bids}, reverse=True):
        asked = {who: mw for who, mw, own in bids if own == price}
        shares = share_equally(offer - won.total(), asked)
        won.update(shares)
        lowest = price if any(shares.values()) else lowest
        if shares != asked:
            break
    return won, lowest if sum(mw for _, mw, _ in bids) > offer else 0


def exposure(bids):
    """For bids of (hour, MW, price): each hour's dearest outcome, summed."""
    worst = Counter()
    for hour, _, price in bids:
        worst[hour] = max(worst[hour], price * sum(mw for own, mw, p in bids if own == hour and p >= price))
    return worst.total()


class Reckoning:
    """What the rules make of the month's daily and intraday bids."""

    def __init__(self):
        self.held = defaultdict(Counter)
        """By timeframe and hour, each participant's MW."""
        self.results, self.owed, self.resale, self.seen = {}, Counter(), 0, Counter()
        for hour in (hour for day in DAYS for hour in hours_of(day)):
            self.held["yearly", hour].update(YEARLY)
            self.held["monthly", hour].update(REDUCED if hour in MAINTENANCE else MONTHLY)

    def left(self, hour):
        """The daily offer, and after that auction the IdATC."""
        rights = sum(self.held[timeframe, hour].total() for timeframe in ("yearly", "monthly", "daily", "intraday"))
        return ntc(hour) - rights + UNUSED + self.held["daily", hour]["B"]

    def hold(self, key, timeframe, hours, sets):
        affordable = sorted(sets["C"], key=lambda each: each[2])
        while exposure(affordable) > C_LIMIT_IN_MARCH - self.owed["C"]:
            affordable.pop(0)
        self.seen[timeframe, "C keeps", "all" if len(affordable) == len(sets["C"]) else bool(affordable)] += 1
        sets, self.results[key] = sets | {"C": affordable}, {}
        for period, hour in hours.items():
            offer = self.left(hour)
            bids = [(who, mw, price) for who, own in sets.items() for when, mw, price in own if when == hour]
            won, price = clear(offer, bids)
            self.results[key][period] = offer, won.total(), euros(price)
            self.held[timeframe, hour].update(won)
            self.owed.update({who: mw * price for who, mw in won.items()})
            if timeframe == "daily":
                self.resale += max(0, won.total() - (offer - UNUSED)) * price
            if sum(mw for _, mw, _ in bids) > offer > 0:
                self.seen[timeframe, "remainder"] += won.total() < offer
                self.seen[timeframe, "congested at zero"] += price == 0


async def sell_long_term(market, traders):
    async def hold(key, day, bids):
        await go_to(market, day, "09:00")
        for who, own in bids.items():
            await send_bids(market, traders[who], *(bid(mw, price, None) for mw, price in own), auction=key)

    async def pay_on(day):
        await go_to(market, day)
        for bill in await invoices(market, status="unpaid"):
            await pay(market, bill)

    march = {"first_day": "2027-03-01", "last_day": "2027-03-31"}
    await market.ok("PUT", "/auctions/BE-GB-Y-2027", {"ntc_mw": 100, "bidding_day": "2027-02-17", **march})
    await hold("BE-GB-Y-2027", "2027-02-17", YEARLY_BIDS)
    await pay_on("2027-02-18")

    span = {"start": MAINTENANCE[0].isoformat(), "end": (MAINTENANCE[-1] + HOUR).isoformat(), "ntc_mw": 125}
    terms = {"ntc_mw": 190, "bidding_day": "2027-02-19", "reductions": [span]}
    await market.ok("PUT", "/auctions/BE-GB-M-202703", terms)
    [award] = (await market.ok("GET", "/awards", token=traders["A"].token))["awards"]
    await market.ok(
        "PUT", "/auctions/BE-GB-M-202703/returns", {"cai": award["cai"], "mw": 10}, token=traders["A"].token
    )
    await hold("BE-GB-M-202703", "2027-02-19", MONTHLY_BIDS)
    await pay_on("2027-02-23")


def auctions_in_order():
    """When each daily and intraday auction takes bids, with its id, timeframe and hours by period."""
    found = []
    for day in DAYS:
        hours, name = dict(enumerate(hours_of(day), 1)), f"{day:%Y%m%d}"
        found.append((at("09:10", day - ONE_DAY), f"BE-GB-D-{name}", "daily", hours))
        for number, (when, held, first) in enumerate(SESSIONS, 1):
            sold = {period: hour for period, hour in hours.items() if hour.astimezone(ZONE).hour >= first}
            bidding = at(f"{held:02d}:20", day - ONE_DAY if when == "before" else day)
            found.append((bidding, f"BE-GB-I-{name}-{number}", "intraday", sold))
    return sorted(found)


def draw_bids(dice, hours, most_mw):
    """A and B often tie. C's prices all differ, so the order in which its bids are dropped is beyond doubt."""
    wanted = [hour for hour in hours if hour.astimezone(ZONE).hour in BID_HOURS]
    sets = {who: [(hour, dice.randint(1, most_mw), dice.choice([0, 150, 250])) for hour in wanted] for who in "AB"}
    prices = dice.sample(range(10, 400, 10), 2 * len(wanted))
    sets["C"] = [(hour, dice.randint(1, most_mw // 2), price) for hour, price in zip(wanted * 2, prices, strict=True)]
    return sets


async def test_a_month(open_market):
    market, expected, dice = await open_market("2027-02-17", CONFIG), Reckoning(), random.Random(2027)
    traders = {"A": await market.trader(), "B": await market.trader()}
    traders["C"] = await market.trader(credit_limit_eur="70000.00")
    names = {trader.eic: who for who, trader in traders.items()}
    for who, timeframe in [
        *(("A", t) for t in ("yearly", "monthly", "daily")),
        ("B", "monthly"),
        ("C", "monthly"),
        ("C", "daily"),
    ]:
        own = traders[who]
        await market.ok("PUT", f"/default-nominations/{WAY}/{timeframe}", {"counterpart": own.eic}, token=own.token)
    await sell_long_term(market, traders)
    await market.ok("PATCH", f"/participants/{traders['C'].eic}", {"credit_limit_eur": euros(C_LIMIT_IN_MARCH)})
    rows = [f"{hour.isoformat()},{ntc(hour)},100" for day in DAYS for hour in hours_of(day)]
    await market.ok("POST", "/imports", "\n".join(["start,BE-GB,GB-BE", *rows]).encode(), **{"as": "ntc"})

    for bidding, key, timeframe, hours in auctions_in_order():
        await market.move_clock(bidding)
        sets = draw_bids(dice, hours.values(), 80 if timeframe == "daily" else 16)
        periods = {hour: period for period, hour in hours.items()}
        for who, own in sets.items():
            bids = [bid(mw, euros(price), periods[hour]) for hour, mw, price in own]
            await send_bids(market, traders[who], *bids, auction=key)
        expected.hold(key, timeframe, hours, sets)
        if key == "BE-GB-I-20270328-4":  # period 22 starts at 22:00 on this day, and 17 at 17:00
            late, free = [await market.request(traders["B"], str(p), [p], 5, WAY, "2027-03-28") for p in (22, 17)]
            assert (late["code"], free["status"]) == ("gate_not_open", "accepted")
            expected.held["intraday", hours_of(date(2027, 3, 28))[16]]["B"] += 5
    await go_to(market, "2027-04-01")

    for key, periods in expected.results.items():
        found = (await market.ok("GET", f"/auctions/{key}/results"))["periods"]
        sold = {each["period"]: (each["offered_mw"], each["allocated_mw"], each["price"]) for each in found}
        assert {period: sold[period] for period in periods} == periods, key
        assert not any(sold[period][0] for period in sold.keys() - periods.keys()), key
    for day in DAYS:
        held = defaultdict(Counter)
        for right in await market.all_pages("/rights", "rights", day=str(day)):
            for hour, mw in zip(hours_of(day), right["mw"], strict=True):
                held[right["timeframe"], hour][names[right["holder"]]] += mw
        for place in ((each, hour) for each in ("yearly", "monthly", "daily", "intraday") for hour in hours_of(day)):
            assert held[place] == expected.held[place], place
        assert (await market.capacity(WAY, day))["atc"] == [expected.left(hour) for hour in hours_of(day)], day

    def cents(documents, *fields):
        sums = Counter()
        for each in documents:
            sums[names[each["participant"]], *(each[name] for name in fields)] += int(Decimal(each["total_eur"]) * 100)
        return sums

    assert cents(await invoices(market), "timeframe") == {
        ("A", "yearly"): 60 * 743 * 200,
        ("B", "yearly"): 40 * 743 * 200,
        **{(who, "monthly"): (MONTHLY[who] * 736 + REDUCED[who] * 7) * 130 for who in "ABC"},
        **{(who, "daily"): expected.owed[who] for who in "ABC"},
    }
    assert cents(await credit_notes(market)) == {("A",): 10 * 743 * 130, ("B",): expected.resale}
    assert 0 < expected.owed["C"] <= C_LIMIT_IN_MARCH
    for timeframe in ("daily", "intraday"):  # the month has had each of the cases that it is there for
        cases = [("C keeps", "all"), ("C keeps", True), ("remainder",), ("congested at zero",)]
        assert all(expected.seen[timeframe, *case] for case in cases), expected.seen
