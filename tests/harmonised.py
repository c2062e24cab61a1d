"""Steps that the tests of the harmonised rules share."""

from tests.chain import at, bid, send_bids
from tests.money import config, go_to

YEARLY, APRIL = "MK-RS-Y-2027", "MK-RS-M-202704"
HARMONISED = 'rules = "harmonised"\n'


def harmonised(*borders, more=""):
    return config(*borders, more=HARMONISED + more)


def span(start, end, ntc_mw):
    """Between two local times, each written as 2027-04-05 06:00."""
    return {"start": at(*start.split()[::-1]), "end": at(*end.split()[::-1]), "ntc_mw": ntc_mw}


async def announce(market, key, ntc_mw, bidding_day, *reductions, **more):
    body = {"ntc_mw": ntc_mw, "bidding_day": bidding_day, "reductions": reductions, **more}
    return await market.ok("PUT", f"/auctions/{key}", body)


async def clear(market, key, bidding_day, *bids):
    """Run an announced auction to its results. Each bid is (trader, MW, price), and each trader has one."""
    await go_to(market, bidding_day, "09:00")
    for trader, mw, price in bids:
        await send_bids(market, trader, bid(mw, price, None), auction=key)
    await go_to(market, bidding_day, "17:00")
    return await market.ok("GET", f"/auctions/{key}/results")


async def yearly_award(market, trader, mw=30, first="2027-04-01", last="2027-04-30"):
    """Won elsewhere, and so paid."""
    award = {"holder": trader.eic, "timeframe": "yearly", "direction": "MK-RS", "mw": mw}
    return (await market.ok("POST", "/awards", award | {"first_day": first, "last_day": last}))["cai"]


def notice(cai, mw, auction=APRIL):
    return "PUT", f"/auctions/{auction}/returns", {"cai": cai, "mw": mw}


async def held(market, trader, day, timeframe="yearly"):
    [right] = (await market.ok("GET", "/rights", token=trader.token, day=day, timeframe=timeframe))["rights"]
    return right["mw"]
