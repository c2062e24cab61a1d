"""Reading an auction office's calendar."""

import asyncio

from intraday.auctions.offices import DAY_RULINGS
from intraday.engine.platform import Platform
from intraday.gates.working_days import OfficeCalendar
from intraday.market.borders import Border
from intraday.market.days_off import holidays_in
from intraday.market.instants import day_of


async def read_calendar(platform: Platform, border: Border, zone: str) -> OfficeCalendar:
    """The working days of the TSO of this zone."""
    tso, rulings = border.tsos[zone], (await platform.market.read(DAY_RULINGS)).values()
    # A ruling under the TSO's present name replaces one under a former name.
    own = sorted((each for each in rulings if border.zone_of(each.office) == zone), key=lambda r: r.office == tso.name)
    days = {day: works for day, works in {each.day: each.working for each in own}.items() if works is not None}
    calendar = OfficeCalendar(tso, border.country_of(zone), days)
    # The first call imports the library, which takes long enough to hold up intraday requests.
    await asyncio.to_thread(holidays_in, day_of(platform.clock.now()).year, calendar.holidays)
    return calendar
