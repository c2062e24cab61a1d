"""Steps of the capacity chain that the tests of auctions, nominations and jobs share."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from intraday.gates.clock import Clock
from tests.harness import DAY

EVE = "2027-01-14"
DAILY = "MK-RS-D-20270115"
MK_RS_ONLY = '[[borders]]\nname = "MK-RS"\n'


def at(clock_time, day=EVE):
    """A Central European time as the platform writes it."""
    moment = datetime.fromisoformat(f"{day}T{clock_time}").replace(tzinfo=ZoneInfo("Europe/Berlin"))
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"


def bid(mw, price, period=1, **more):
    return {"mw": mw, "price": price, **({"period": period} if period else {}), **more}


def flat(mw, count=24):
    return [mw] * count


class SystemTime:
    """Stands in for the operating system's clock under a real market."""

    def __init__(self, now):
        self.now = now

    def clock(self):
        return Clock(lambda: round(datetime.fromisoformat(self.now).timestamp() * 10**6) * 1000)


async def send_bids(market, trader, *bids, auction=DAILY):
    return await market.ok("PUT", f"/auctions/{auction}/bids", {"bids": bids}, token=trader.token)


async def auction(market, key=DAILY):
    return await market.ok("GET", f"/auctions/{key}", token=None)


async def rights_of(market, trader, day=DAY):
    return (await market.ok("GET", "/rights", token=trader.token, day=day))["rights"]


async def long_term_right(market, trader, mw, timeframe="monthly", direction="MK-RS", day=DAY):
    award = {"holder": trader.eic, "timeframe": timeframe, "direction": direction, "mw": mw}
    return (await market.ok("POST", "/awards", award | {"first_day": day, "last_day": day}))["cai"]


async def nominate(market, trader, cai, other, mw, day=DAY, **more):
    body = {"counterpart": other.eic, "mw": flat(mw) if isinstance(mw, int) else mw, **more}
    return await market.call("PUT", f"/nominations/{cai}/{day}", body, token=trader.token)


async def agree(market, holder, cai, counterpart, mw, day=DAY):
    for sender, other in ((holder, counterpart), (counterpart, holder)):
        status, answer = await nominate(market, sender, cai, other, mw, day)
        assert status == 200, answer
