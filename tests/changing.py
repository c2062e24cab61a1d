"""Steps that the tests of changed rules share."""

import contextlib
from datetime import date, timedelta

from tests.chain import MK_RS_ONLY, at
from tests.harness import DAY, Market

NEXT, FAR = "2027-01-16", "2027-02-10"
EVENING = (
    '{ day = "before", bids_open = "19:15", bids_close = "19:45", results = "19:50", first_hour = 0, last_hour = 23 }'
)
MORNING = (
    '{ day = "same", bids_open = "10:10", bids_close = "10:40", results = "10:45", first_hour = 16, last_hour = 23 }'
)


def change(day, *settings):
    return "\n".join(["\n[[borders.changes]]", f"from = {day}", *settings, ""])


def day_before(day):
    return str(date.fromisoformat(day) - timedelta(days=1))


@contextlib.asynccontextmanager
async def serving(directory, settings="", clock=None, border=MK_RS_ONLY, **options):
    """A server for one border, by default early on the eve of DAY. At the end it must verify, with no job failing."""
    async with Market.start(directory, border + settings, clock=clock or at("07:00"), **options) as market:
        yield market
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        assert await market.problems() == []


async def rules(market, day=None):
    return (await market.ok("GET", "/borders", token=None, **({"day": day} if day else {})))["borders"][0]


async def notices(market):
    return [each["text"] for each in (await market.ok("GET", "/notices"))["notices"]]


async def get_under_way(market, day=DAY):
    """A request does that, even one that is rejected."""
    trader = await market.trader()
    await market.request(trader, "early", day=day)
    return trader
