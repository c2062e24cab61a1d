"""Steps that the tests of settlement and transfers share."""

from datetime import date, timedelta

from tests.chain import at, bid, send_bids

MONTHLY, YEARLY = "MK-RS-M-202702", "MK-RS-Y-2027"


def config(*borders, more=""):
    """Without daily auctions and breaches, whose jobs would fill the simulated weeks.

    MEPSO has only its country's public holidays, so that January's dates are easy to count.
    """
    quiet = "daily_auction.enabled = false\nnominations.match_intraday = false\n"
    plain = "tsos.MK.holidays = {}\n"
    tables = (f'name = "{name}"\n' + plain * name.startswith("MK-") for name in borders or ["MK-RS"])
    return "".join(f"[[borders]]\n{table}{quiet}{more}\n" for table in tables)


async def go_to(market, day, clock_time="12:00"):
    await market.move_clock(at(clock_time, day))


async def hold_auction(market, key, ntc_mw, bidding_day, *bids):
    """Announce it now and run it to its results. Each bid is (trader, MW, price)."""
    announced = await market.ok("PUT", f"/auctions/{key}", {"ntc_mw": ntc_mw, "bidding_day": bidding_day})
    await go_to(market, bidding_day, "09:00")
    for trader in {trader.eic: trader for trader, _, _ in bids}.values():
        await send_bids(market, trader, *(bid(mw, price, None) for t, mw, price in bids if t is trader), auction=key)
    await go_to(market, bidding_day, "17:00")
    return announced["offered_mw"][0]


async def win_february(market, trader, bidding_day="2027-01-08"):
    """10 MW at 2.50 for 672 hours: 16,800 EUR, by default invoiced on 12 January and due on the 22nd."""
    await hold_auction(market, MONTHLY, 10, bidding_day, (trader, 20, "2.5"))


async def win_a_day(market, trader, day, direction="MK-RS", rival_number=None):
    """10 MW in period 1 at 4.01 and in period 2 at 3.00: 70.10 EUR."""
    await market.set_ntc(10, direction, day)
    eve = str(date.fromisoformat(day) - timedelta(days=1))
    await go_to(market, eve, "09:10")
    bids = [bid(10, "4.01"), bid(1, "0.01"), bid(10, "3.00", 2), bid(1, "0.01", 2)]
    rival = await market.trader(rival_number)
    for bidder, own in ((trader, bids[::2]), (rival, bids[1::2])):
        await send_bids(market, bidder, *own, auction=daily(direction, day))
    await go_to(market, eve, "11:00")


def daily(direction, day):
    return f"{direction}-D-{day.replace('-', '')}"


async def invoices(market, **query):
    return (await market.ok("GET", "/invoices", **query))["invoices"]


async def credit_notes(market, **query):
    return (await market.ok("GET", "/credit-notes", **query))["credit_notes"]


async def invoice(market, number):
    return await market.ok("GET", f"/invoices/{number}")


async def enter(market, reference, amount, **more):
    return await market.ok("POST", "/payments", {"reference": reference, "amount": amount, **more})


async def pay(market, bill, **more):
    payment = await enter(market, bill["number"], bill["total_eur"], **more)
    assert payment["status"] == "matched", payment


async def set_rate(market, office, kind, day, value):
    await market.ok("PUT", f"/offices/{office}/rates/{kind}/{day}", {"value": value})


async def award_of(market, trader, timeframe=None):
    awards = (await market.ok("GET", "/awards", token=trader.token))["awards"]
    [award] = [each for each in awards if timeframe in (None, each["timeframe"])]
    return award


async def status_of(market, trader):
    """As the public register shows it."""
    register = (await market.ok("GET", "/participants", token=None))["participants"]
    return next(line["status"] for line in register if line["eic"] == trader.eic)


async def told(market, trader, event):
    """The events of one kind that a participant can read of its own."""
    return [row for row in await market.all_pages("/journal", "entries", token=trader.token) if row["event"] == event]


async def curtail(market, day, periods, mw, direction="MK-RS"):
    order = {"direction": direction, "day": day, "periods": periods, "reduce_by_mw": mw}
    return await market.ok("POST", "/curtailments", order | {"cause": "emergency", "reason": "A line has tripped."})


async def paid_right(market, trader, mw, first="2027-02-01", last="2027-02-28", direction="MK-RS", price="2.50"):
    award = {"holder": trader.eic, "timeframe": "monthly", "direction": direction, "mw": mw, "price": price}
    return (await market.ok("POST", "/awards", award | {"first_day": first, "last_day": last}))["cai"]


def transfer(cai, receiver, mw, first="2027-02-10", last="2027-02-12"):
    return "POST", "/transfers", {"cai": cai, "receiver": receiver.eic, "first_day": first, "last_day": last, "mw": mw}


def answer(proposed, status="confirmed"):
    return "PATCH", f"/transfers/{proposed['id']}", {"status": status}


async def hand_over(market, giver, cai, receiver, mw, *days):
    proposed = await market.ok(*transfer(cai, receiver, mw, *days), token=giver.token)
    return (await market.ok(*answer(proposed), token=receiver.token))["new_cai"]


def pick(document, names):
    return tuple(document[name] for name in names.split())
