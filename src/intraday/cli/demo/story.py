"""What happens once in the demo, so that every page of the console has something to show."""

import random
from datetime import date, time
from decimal import Decimal
from functools import partial

from intraday.cli.demo.cast import Cast, attempt
from intraday.cli.demo.routine import Step, nominate
from intraday.client.http import path_of
from intraday.market.days import ONE_DAY
from intraday.market.instants import Instant, at_local
from intraday.market.money import from_cents
from intraday.market.months import bounds_of, month_of

ALWAYS_BIDDING = "MK-BG"
"""The demo gives this border's long-term auctions a whole day for bids, so that a visitor can try at any hour."""

_DAYS_OF_PAST = 10
"""Enough for a monthly auction to be invoiced, whatever holidays fall between."""


def beginning(today: date) -> Instant:
    """When the demo's market starts, some days before today."""
    return at_local(today - _DAYS_OF_PAST * ONE_DAY, time(10))


def long_term_steps(cast: Cast, today: date) -> list[Step]:
    """The past's monthly auctions, yearly rights and payments, in order of time."""
    return [
        (beginning(today), partial(_hold_monthly_auctions, cast, today)),
        (at_local(today - 2 * ONE_DAY, time(12)), partial(_enter_yearly_rights, cast, today)),
        (at_local(today - 2 * ONE_DAY, time(12)), partial(_pay_invoices, cast)),
    ]


def _month_after(day: date) -> date:
    return bounds_of(month_of(day))[1] + ONE_DAY


async def _announce(cast: Cast, direction: str, month: date, bidding_day: date) -> str:
    path = path_of("auctions", f"{direction}-M-{month:%Y%m}")
    await attempt(cast.operator, "PUT", path, {"ntc_mw": 120, "bidding_day": bidding_day})
    return path


async def _hold_monthly_auctions(cast: Cast, today: date) -> None:
    for direction in cast.borders[0].directions:
        path = await _announce(cast, direction, _month_after(today), today - _DAYS_OF_PAST * ONE_DAY)
        for trader in cast.traders:
            dimes = [random.randint(*span) for span in ((30, 45), (15, 29), (3, 14))]
            bids = [{"mw": random.randint(12, 20), "price": from_cents(10 * each)} for each in dimes]
            await attempt(trader.http, "PUT", f"{path}/bids", {"bids": bids})


async def _enter_yearly_rights(cast: Cast, today: date) -> None:
    """Until the end of this month, or for a week if that is longer."""
    last = max(_month_after(today) - ONE_DAY, today + 7 * ONE_DAY)
    for year in {today.year, last.year}:
        days = {"first_day": max(today, date(year, 1, 1)), "last_day": min(last, date(year, 12, 31))}
        selling = [each for each in cast.borders if each.on(days["first_day"]).long_term_auction.enabled]
        for direction in (way for each in selling for way in each.directions):
            for holder in (random.choice(cast.bots), cast.visitor):
                award = {"holder": holder.eic, "timeframe": "yearly", "direction": direction, "price": "1.80", **days}
                await attempt(cast.operator, "POST", "/awards", award | {"mw": random.randrange(20, 45, 5)})


async def _pay_invoices(cast: Cast) -> None:
    """All but the visitor's last, for which too little arrives."""
    invoices = (await cast.operator.call("GET", "/invoices"))["invoices"]
    short = [each for each in invoices if each["participant"] == cast.visitor.eic][-1:]
    for invoice in invoices:
        amount = Decimal(invoice["total_eur"]) - (25 if invoice in short else 0)
        payment = {"reference": invoice["number"], "amount": str(amount), "payer": invoice["participant_name"]}
        await attempt(cast.operator, "POST", "/payments", payment)


async def set_the_scene(cast: Cast, today: date) -> None:
    """What is still under way when the visitor arrives."""
    await _announce(cast, ALWAYS_BIDDING, _month_after(_month_after(today)), today)
    await _offer_a_transfer(cast, today + 5 * ONE_DAY)
    for day in (today, today + ONE_DAY):
        book = await cast.operator.call("GET", path_of("capacity", cast.directions[0], day))
        if book["first_open_period"]:
            periods = list(range(book["first_open_period"], len(book["atc"]) + 1))[:7][-4:]
            await _leave_a_mismatch(cast, day, periods, len(book["atc"]))
            await _restrict(cast, day, periods)
            return


async def _offer_a_transfer(cast: Cast, day: date) -> None:
    for bot in cast.bots:
        for right in (await bot.http.call("GET", "/rights", day=day, timeframe="yearly"))["rights"][:1]:
            transfer = {"cai": right["cai"], "receiver": cast.visitor.eic, "first_day": day, "last_day": day, "mw": 10}
            await attempt(bot.http, "POST", "/transfers", transfer)
            return


async def _leave_a_mismatch(cast: Cast, day: date, periods: list[int], count: int) -> None:
    body = {"id": "demo", "direction": cast.directions[0], "day": day, "periods": periods, "mw": 15}
    if cai := (await cast.visitor.http.call("POST", "/requests", body)).get("cai"):
        mw = [15 * (period in periods) for period in range(1, count + 1)]
        other_mw = [10 if period == periods[-1] else value for period, value in enumerate(mw, 1)]
        await nominate(cast, cast.visitor, cai, day, mw, other_mw)


async def _restrict(cast: Cast, day: date, periods: list[int]) -> None:
    direction, reason = cast.directions[-1], "One circuit is out for maintenance."
    restriction = {"direction": direction, "day": day, "periods": periods, "mw": 150, "reason": reason}
    await attempt(cast.operator, "POST", "/restrictions", restriction)
    notice = f"{direction} is limited for a few hours on {day.day} {day:%B}, while a circuit is serviced."
    await attempt(cast.operator, "POST", "/notices", {"text": notice})
