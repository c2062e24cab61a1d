"""Reading an office's rates and working days, and a border's calendar of invoices."""

from datetime import date

from msgspec import structs

from intraday.api.offices import InvoiceCalendar, MissingRate, Need, Needs, Rates, RatesQuery, WorkingDays, YearQuery
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.market.instants import day_of
from intraday.market.months import days_from
from intraday.market.refusals import not_found, quoted
from intraday.settlement.billings import BILLINGS
from intraday.settlement.dates import PUBLISHED_DATES
from intraday.settlement.ledger import Ledger, open_balances, read_offices
from intraday.settlement.offices import RATES
from intraday.settlement.payments import AWAITING_RATES, PAYMENTS
from intraday.settlement.queries.invoices import invoice_view


def borders_of_office(platform: Platform, office: str) -> list[JournalMirror]:
    """The mirrors of the borders on which a TSO invoices. Any other name is `not_found`."""
    served: dict[str, list[JournalMirror]] = {}
    for mirror in platform.borders.values():
        for zone in mirror.border.offices:
            served.setdefault(mirror.border.tsos[zone].name, []).append(mirror)
    if office not in served:
        raise not_found(f"There is no office {quoted(office)}; the offices are {', '.join(sorted(served))}.")
    return served[office]


async def list_rates(platform: Platform, office: str, query: RatesQuery) -> Rates:
    """The rates entered for an office."""
    borders = [mirror.border for mirror in borders_of_office(platform, office)]
    rates = sorted((await platform.market.read(RATES)).values(), key=lambda each: each.office == office)
    own = {
        f"{each.kind}/{each.day}": structs.replace(each, office=office)
        for each in rates
        if query.kind in (None, each.kind) and any(border.present_name(each.office) == office for border in borders)
    }
    return Rates(*await page_of(own, query))


async def list_missing_rates(platform: Platform) -> Needs:
    """The rates that something waits for."""
    needs: dict[MissingRate, list[str]] = {}
    for mirror in platform.borders.values():
        ledger = await Ledger.to_read(platform, mirror)
        load = ledger.transaction.load
        held = (b for b in (await load(BILLINGS)).values() if b.missing_rates)
        waiting = [(f"{mirror.border.name}: {b.title}", b.missing_rates) for b in held]
        for key in await load(AWAITING_RATES):
            waiting.append((key, (await load(PAYMENTS, key))[key].missing_rates))
        async for b in paced(await open_balances(ledger.transaction)):
            view = await invoice_view(ledger, await ledger.read_invoice(b.number), b)
            waiting.append((b.number, view.missing_rates))
        for what, missing in waiting:
            for rate in missing:
                needs.setdefault(rate, []).append(what)
    return Needs([Need(**structs.asdict(rate), needed_for=sorted(needs[rate])) for rate in sorted(needs)])


async def read_working_days(platform: Platform, name: str, query: YearQuery) -> WorkingDays:
    """Where an office's year differs from Monday to Friday."""
    offices = await read_offices(platform, borders_of_office(platform, name)[0].border)
    office, year = next(o for o in offices.values() if o.name == name), query.year or day_of(platform.clock.now()).year
    odd = [
        day for day in days_from(date(year, 1, 1), date(year, 12, 31)) if office.works_on(day) == (day.weekday() > 4)
    ]
    return WorkingDays(name, year, [day for day in odd if day.weekday() < 5], [day for day in odd if day.weekday() > 4])


async def read_invoice_calendar(platform: Platform, border: str, query: YearQuery) -> InvoiceCalendar:
    """A year's calendar of invoices.

    Daily invoices, and the long-term ones whose dates are published. The others follow their auctions.
    """
    ledger = await Ledger.to_read(platform, platform.mirror(border))
    months = [f"{query.year or ledger.today.year}-{number:02d}" for number in range(1, 13)]
    published = ledger.transaction.state[PUBLISHED_DATES].values()
    dates = [ledger.calendar("daily", month).daily(month) for month in months]
    dates += [each for each in published if each.month in months and each.timeframe != "daily"]
    return InvoiceCalendar(sorted(dates, key=lambda each: (each.month, each.timeframe)))
