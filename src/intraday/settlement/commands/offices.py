"""What operators enter for an office: rates, working days, and a border's calendar of invoices."""

from datetime import date
from decimal import Decimal
from typing import get_args

from intraday.api.offices import DayRuling, InvoiceDates, NewDates, NewRate, NewRuling, Rate, RateKind
from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.offices import WorkingDaySet
from intraday.engine.callers import ITSELF, Sender
from intraday.engine.platform import Platform
from intraday.engine.state import Event
from intraday.engine.transaction import Transaction
from intraday.market.instants import YEARS
from intraday.market.months import Month, bounds_of
from intraday.market.parsing import parse_values
from intraday.market.refusals import forbidden, invalid, not_found, quoted
from intraday.market.values import Input
from intraday.settlement.dates import NOTICE, InvoiceDatesPublished
from intraday.settlement.jobs.steps import change_ledger
from intraday.settlement.ledger import Ledger
from intraday.settlement.offices import RateEntered, rate_day
from intraday.settlement.queries.offices import borders_of_office

_RANGES = {"vat": (0, 100), "base_interest": (-100, 100), "statutory_interest": (0, 1000)}


class _MonthInPath(Input):
    month: Month


async def _record_for(platform: Platform, sender: Sender, office: str, day: date, event: Event) -> None:
    """Then each of its borders catches up. Should that fail, the border's job does it at its next step."""
    mirrors = borders_of_office(platform, office)
    if (tso := sender.caller.tso) and office not in (mirror.border.present_name(tso) for mirror in mirrors):
        raise forbidden(f"Only an operator of {office}, or one of no single TSO, can enter this.")
    if not any(mirror.border.takes_money for mirror in mirrors):
        mirrors[0].border.check_takes_money()
    if day.year not in YEARS:
        raise invalid(f"`day`: {day} is out of range; use a day from {YEARS[0]} to {YEARS[-1]}.")

    async def act(transaction: Transaction) -> None:
        transaction.record(event)

    async def nothing(_: Ledger) -> None:
        pass

    await platform.transact(platform.market, sender, act)
    for mirror in mirrors:
        await change_ledger(platform, mirror, ITSELF, nothing)


async def enter_rate(platform: Platform, sender: Sender, office: str, kind: str, day: date, new: NewRate) -> Rate:
    """Enter a rate of VAT, exchange or interest. Whatever waited for it goes ahead."""
    known: RateKind | None = next((each for each in get_args(RateKind) if each == kind), None)
    if known is None:
        raise not_found(f"There is no rate {quoted(kind)}; use one of {', '.join(get_args(RateKind))}.")
    value = Decimal(new.value)
    if known == "exchange" and value < Decimal("0.01"):
        raise invalid("`value` must be what one euro costs in the office's currency, at least 0.01.")
    if known != "exchange" and not _RANGES[known][0] <= value <= _RANGES[known][1]:
        raise invalid("`value` must be per cent, from {} to {}.".format(*_RANGES[known]))
    rate = Rate(office, known, rate_day(known, day), value)
    await _record_for(platform, sender, office, day, RateEntered(rate))
    return rate


async def set_working_day(platform: Platform, sender: Sender, office: str, day: date, new: NewRuling) -> DayRuling:
    """Make a day a holiday or a working day."""
    ruling = DayRuling(office, day, new.working)
    await _record_for(platform, sender, office, day, WorkingDaySet(ruling))
    return ruling


async def publish_dates(platform: Platform, sender: Sender, border: str, month: str, new: NewDates) -> InvoiceDates:
    """Publish when a month's invoices are issued and due, in place of the rules' dates.

    It changes no invoice that has been issued.
    """
    mirror, (start, last) = platform.mirror(border), bounds_of(parse_values({"month": month}, _MonthInPath).month)
    mirror.border.check_takes_money()
    if new.timeframe == "daily" and new.issued <= last:
        raise invalid(f"`issued`: daily auctions are invoiced after their month; use a day after {last}.")
    if not new.issued <= new.due or max(abs((day - last).days) for day in (new.issued, new.due)) > 500:
        raise invalid(f"`issued` and `due` must be in order, and within 500 days of {last}.")
    dates = InvoiceDates(new.timeframe, month, new.issued, new.due)

    async def change(ledger: Ledger) -> InvoiceDates:
        for auction in (await ledger.transaction.load(LONG_TERM_AUCTIONS)).values():
            first, is_sold = max(auction.first_day, start), auction.sells_any_of(start, last)
            if is_sold and auction.timeframe == new.timeframe and new.due > first - NOTICE:
                raise invalid(
                    f"`due`: {auction.id} sells {first}, which must be paid in time to nominate it; "
                    f"use {first - NOTICE} or earlier."
                )
        ledger.transaction.record(InvoiceDatesPublished(dates))
        return dates

    return await change_ledger(platform, mirror, sender, change, InvoiceDates)
