"""What operators enter for an office: rates, working days, and a border's calendar of invoices."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, get_args

from msgspec import Meta, Struct, structs

from intraday.market.instants import YEARS, day_of
from intraday.market.months import Month, bounds_of, days_from
from intraday.market.parsing import parse_values
from intraday.market.refusals import forbidden, invalid, not_found, quoted
from intraday.market.state import Event
from intraday.market.values import Day, Input
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.platform import Desk, Platform
from intraday.service.settlement.invoices import view_of
from intraday.service.settlement.ledger import Ledger, read_offices
from intraday.service.settlement.timetable import change_ledger
from intraday.service.settlement.triggers import open_balances
from intraday.service.transaction import ITSELF, Sender, Transaction
from intraday.settlement.billings import BILLINGS
from intraday.settlement.dates import PUBLISHED_DATES, InvoiceDates, InvoiceDatesPublished
from intraday.settlement.offices import (
    RATES,
    DayRuling,
    MissingRate,
    Rate,
    RateEntered,
    RateKind,
    WorkingDaySet,
    rate_day,
)
from intraday.settlement.payments import AWAITING_RATES, PAYMENTS

Year = Annotated[int, Meta(ge=YEARS[0], le=YEARS[-1], description="a year such as 2027")]

_RANGES = {"vat": (0, 100), "base_interest": (-100, 100), "statutory_interest": (0, 1000)}


class NewRate(Input):
    value: Annotated[
        str,
        Meta(pattern=r"^-?[0-9]{1,6}(\.[0-9]{1,8})?(?![\s\S])", description='a number as a string, such as "117.25"'),
    ]


class NewRuling(Input):
    working: bool | None


class NewDates(Input):
    timeframe: Literal["yearly", "monthly", "daily"]
    issued: Day
    due: Day


class RatesQuery(Page):
    kind: RateKind | None = None


class Rates(Struct):
    rates: list[Rate]
    next: str | None


class YearQuery(Input):
    year: Year | None = None


class WorkingDays(Struct):
    office: str
    year: int
    holidays: list[date]
    """Monday to Friday."""
    working_weekend_days: list[date]


class InvoiceCalendar(Struct):
    dates: list[InvoiceDates]


class Need(MissingRate, frozen=True):
    needed_for: list[str]


class Needs(Struct):
    missing_rates: list[Need]


class _MonthInPath(Input):
    month: Month


def _desks_of(platform: Platform, office: str) -> list[Desk]:
    served: dict[str, list[Desk]] = {}
    for desk in platform.desks.values():
        for zone in {desk.border.settlement.daily.office, desk.border.settlement.long_term.office}:
            served.setdefault(desk.border.tsos[zone].name, []).append(desk)
    if office not in served:
        raise not_found(f"There is no office {quoted(office)}; the offices are {', '.join(sorted(served))}.")
    return served[office]


async def _record_for(platform: Platform, sender: Sender, office: str, day: date, event: Event) -> None:
    """Then each of its borders catches up. Should that fail, the border's job does it at its next step."""
    desks = _desks_of(platform, office)
    if sender.caller.tso not in (None, office):
        raise forbidden(f"Only an operator of {office}, or one of no single TSO, can enter this.")
    if day.year not in YEARS:
        raise invalid(f"`day`: {day} is out of range; use a day from {YEARS[0]} to {YEARS[-1]}.")

    async def act(transaction: Transaction) -> None:
        transaction.record(event)

    async def nothing(_: Ledger) -> None:
        pass

    await platform.transact(platform.market, sender, act)
    for desk in desks:
        await change_ledger(platform, desk, ITSELF, nothing)


async def enter_rate(platform: Platform, sender: Sender, office: str, kind: str, day: date, new: NewRate) -> Rate:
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


async def list_rates(platform: Platform, office: str, query: RatesQuery) -> Rates:
    _desks_of(platform, office)
    rates = (await read_table(platform.market.journal, RATES)).values()
    own = {
        f"{each.kind}/{each.day}": each for each in rates if each.office == office and query.kind in (None, each.kind)
    }
    return Rates(*page_of(own, query))


async def list_missing_rates(platform: Platform) -> Needs:
    needs: dict[MissingRate, list[str]] = {}
    for desk in platform.desks.values():
        ledger = await Ledger.to_read(platform, desk)
        load = ledger.transaction.load
        waiting = [(f"{desk.border.name}: {b.title}", b.missing_rates) for b in (await load(BILLINGS)).values()]
        for key in await load(AWAITING_RATES):
            waiting.append((key, (await load(PAYMENTS, key))[key].missing_rates))
        for b in await open_balances(ledger.transaction):
            waiting.append((b.number, view_of(ledger, await ledger.invoice(b.number), b).missing_rates))
        for what, missing in waiting:
            for rate in missing:
                needs.setdefault(rate, []).append(what)
    return Needs([Need(**structs.asdict(rate), needed_for=sorted(needs[rate])) for rate in sorted(needs)])


async def set_working_day(platform: Platform, sender: Sender, office: str, day: date, new: NewRuling) -> DayRuling:
    ruling = DayRuling(office, day, new.working)
    await _record_for(platform, sender, office, day, WorkingDaySet(ruling))
    return ruling


async def read_working_days(platform: Platform, name: str, query: YearQuery) -> WorkingDays:
    offices = await read_offices(platform, _desks_of(platform, name)[0].border)
    office, year = next(o for o in offices.values() if o.name == name), query.year or day_of(platform.clock.now()).year
    odd = [
        day for day in days_from(date(year, 1, 1), date(year, 12, 31)) if office.works_on(day) == (day.weekday() > 4)
    ]
    return WorkingDays(name, year, [day for day in odd if day.weekday() < 5], [day for day in odd if day.weekday() > 4])


async def publish_dates(platform: Platform, sender: Sender, border: str, month: str, new: NewDates) -> InvoiceDates:
    """It changes no invoice that has been issued."""
    desk, last = platform.desk(border), bounds_of(parse_values({"month": month}, _MonthInPath).month)[1]
    if new.timeframe == "daily" and new.issued <= last:
        raise invalid(f"`issued`: daily auctions are invoiced after their month; use a day after {last}.")
    if not new.issued <= new.due or max(abs((day - last).days) for day in (new.issued, new.due)) > 500:
        raise invalid(f"`issued` and `due` must be in order, and within 500 days of {last}.")
    dates = InvoiceDates(new.timeframe, month, new.issued, new.due)

    async def change(ledger: Ledger) -> InvoiceDates:
        ledger.transaction.record(InvoiceDatesPublished(dates))
        return dates

    return await change_ledger(platform, desk, sender, change, InvoiceDates)


async def read_invoice_calendar(platform: Platform, border: str, query: YearQuery) -> InvoiceCalendar:
    """Daily invoices, and the long-term ones whose dates are published. The others follow their auctions."""
    ledger = await Ledger.to_read(platform, platform.desk(border))
    months = [f"{query.year or ledger.today.year}-{number:02d}" for number in range(1, 13)]
    published = ledger.transaction.state[PUBLISHED_DATES].values()
    dates = [ledger.calendar("daily").daily(month) for month in months]
    dates += [each for each in published if each.month in months and each.timeframe != "daily"]
    return InvoiceCalendar(sorted(dates, key=lambda each: (each.month, each.timeframe)))
