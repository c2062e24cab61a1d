"""A week across the October clock change on all three borders, with the server killed in the middle.

Each day's chain is worked out here from the rules, with none of the product's code.
"""

import random
import signal
from datetime import date, timedelta

from tests.chain import at, bid, nominate, send_bids
from tests.harness import Market, run_cli

DIRECTIONS = ("MK-RS", "RS-MK", "MK-BG", "BG-MK", "BA-RS", "RS-BA")
DAYS = [date(2027, 10, 28) + timedelta(days=n) for n in range(7)]


def back(direction):
    return "-".join(reversed(direction.split("-")))


def merit_order(offer, bids):
    """The awards and price for bids of (MW, cents) whose prices all differ."""
    awards, left = [0] * len(bids), offer
    for index in sorted(range(len(bids)), key=lambda index: -bids[index][1]):
        awards[index] = min(left, bids[index][0])
        left -= awards[index]
    congested = sum(mw for mw, _ in bids) > offer
    cents = min((cents for (_, cents), mw in zip(bids, awards, strict=True) if mw), default=0) if congested else 0
    return awards, f"{cents // 100}.{cents % 100:02d}"


async def buy_long_term(market, holder):
    """The MW held in each direction and month, and its CAI. BA-RS has no long-term auctions."""
    keys = {f"{way}-{product}": way for way in DIRECTIONS[:4] for product in ("M-202710", "M-202711")}
    for number, key in enumerate(keys):
        await market.ok("PUT", f"/auctions/{key}", {"ntc_mw": 25 + number, "bidding_day": "2027-09-08"})
    await market.move_clock(at("10:00", "2027-09-08"))
    for key in keys:
        await send_bids(market, holder, bid(20, "2.0", None), bid(20, "1.0", None), auction=key)
    await market.move_clock(at("17:00", "2027-09-08"))
    held = {}
    for award in (await market.ok("GET", "/awards"))["awards"]:
        [month] = award["months"]
        await market.ok("PATCH", f"/awards/{award['cai']}", {"month": month, "status": "paid"})
        held[award["direction"], month] = award["cai"], 25 + list(keys).index(award["auction"])
    assert len(held) == 8
    return held


async def schedule(market, chance, holder, buyer, cai, day, right):
    """Both sides nominate, not always alike. The lower value is what must be confirmed."""
    ours, theirs = [chance.randint(0, mw) for mw in right], [chance.randint(0, mw) for mw in right]
    assert (await nominate(market, holder, cai, buyer, ours, str(day)))[0] == 200
    assert (await nominate(market, buyer, cai, holder, theirs, str(day)))[0] == 200
    return list(map(min, ours, theirs))


async def test_a_week(start_server):
    chance = random.Random(2027)
    server = await start_server(clock=at("12:00", "2027-09-01"))
    async with Market(server.url) as market:
        *bidders, buyer = [await market.trader() for _ in range(4)]
        held = await buy_long_term(market, bidders[0])

        for day in DAYS:
            eve, count = day - timedelta(days=1), 25 if day == date(2027, 10, 31) else 24
            periods = range(count)
            ntc = {way: [chance.randint(60, 160) for _ in periods] for way in DIRECTIONS}
            scheduled = {way: [0] * count for way in DIRECTIONS}

            def free(way, ntc=ntc, scheduled=scheduled, periods=periods):
                return [max(0, ntc[way][p] - scheduled[way][p] + scheduled[back(way)][p]) for p in periods]

            await market.move_clock(at("07:30", eve))
            for way in DIRECTIONS:
                await market.set_ntc(ntc[way], way, day)
                if (way, f"{day:%Y-%m}") in held:
                    cai, mw = held[way, f"{day:%Y-%m}"]
                    scheduled[way] = await schedule(market, chance, bidders[0], buyer, cai, day, [mw] * count)

            await market.move_clock(at("09:15", eve))
            expected = {}
            for way in DIRECTIONS:
                key, offer = f"{way}-D-{day:%Y%m%d}", free(way)
                assert (await market.ok("GET", f"/auctions/{key}"))["offered_mw"] == offer
                sent = [[(chance.randint(1, min(70, mw)), c) for c in chance.sample(range(1, 999), 3)] for mw in offer]
                for n, bidder in enumerate(bidders):
                    bids = [bid(sent[p][n][0], f"{sent[p][n][1] / 100:.2f}", p + 1) for p in periods]
                    await send_bids(market, bidder, *bids, auction=key)
                expected[way] = [merit_order(offer[p], sent[p]) for p in periods]

            if count == 25:  # with the bids in and the auctions not yet cleared
                await server.stop(signal.SIGKILL)
                await server.start()

            await market.move_clock(at("11:00", eve))
            for way in DIRECTIONS:
                results = await market.ok("GET", f"/auctions/{way}-D-{day:%Y%m%d}/results")
                assert [period["price"] for period in results["periods"]] == [price for _, price in expected[way]]
                listed = await market.ok("GET", "/rights", direction=way, day=str(day), timeframe="daily")
                rights = {right["holder"]: right for right in listed["rights"]}
                for n, bidder in enumerate(bidders):
                    won = [awards[n] for awards, _ in expected[way]]
                    assert rights[bidder.eic]["mw"] == won
                    used = await schedule(market, chance, bidder, buyer, rights[bidder.eic]["cai"], day, won)
                    scheduled[way] = [mw + more for mw, more in zip(scheduled[way], used, strict=True)]

            await market.move_clock(at("18:00", eve))
            for way in DIRECTIONS:
                atc = free(way)
                assert (await market.capacity(way, day))["atc"] == atc
                result = await market.request(buyer, way, [3, count], 1000, way, str(day), min_mw=1)
                assert result.get("mw", 0) == min(atc[2], atc[-1])

    verified = await run_cli("verify", *server.store_arguments)
    assert verified.returncode == 0, verified.stdout
