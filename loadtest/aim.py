"""Loading a server that is already running."""

from datetime import datetime, timedelta
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import aiohttp

from loadtest.loads import NTC_MW, Demand, bots
from loadtest.market import Failure, Market
from loadtest.report import Report, Runs


async def aim(
    url: str,
    token: str,
    direction: str,
    connections: int,
    in_flight: int,
    requests: int,
    seconds: int,
    rate: int | None,
) -> Report:
    """A burst, or with `rate` a steady load, until the requests or the seconds run out."""
    host, port, tls = _address(url)
    async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"}) as http:
        market = Market(port, http, host, tls)
        demand = await _demand(market, direction)
        book = await market.call("GET", path := f"/capacity/{direction}/{demand.day}")
        if unset := [period for period in demand.periods if book["ntc"][period - 1] is None]:
            await market.call("PUT", f"{path}/ntc", {"mw": NTC_MW, "periods": unset})
        participants = await market.register(connections)
        try:
            async with bots(market, participants, demand) as traders:
                await traders.records.start_from(market, direction, demand.day)
                if rate:
                    run = await traders.steady(min(requests, rate * seconds), rate)
                else:
                    run = await traders.burst(requests, in_flight, seconds=seconds)
            problems = await traders.records.check(market, direction, demand.day)
        finally:
            for each in participants:
                ended = {"status": "deregistered", "reason": "The load test is over."}
                await market.call("PATCH", f"/participants/{each.eic}", ended)
        return Report(dict(traders.records.outcomes), problems, runs={url: Runs([run])})


def _address(url: str) -> tuple[str, int, bool]:
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.path in ("", "/") and "@" not in parts.netloc:
            return parts.hostname, parts.port or (443 if parts.scheme == "https" else 80), parts.scheme == "https"
    except ValueError:
        pass
    raise Failure("--url must be a server's address, such as http://127.0.0.1:8080.")


async def _demand(market: Market, direction: str) -> Demand:
    """For the open periods of tomorrow, or else of today."""
    time = await market.call("GET", "/time")
    if not time["simulated"]:
        raise Failure("This market runs on real time, and grants are firm. Aim at one that was started with --clock.")
    today = datetime.fromisoformat(time["now"]).astimezone(ZoneInfo("Europe/Belgrade")).date()
    for day in (today + timedelta(days=1), today):
        book = await market.call("GET", f"/capacity/{direction}/{day}")
        if (first := book["first_open_period"]) and first < len(book["atc"]):
            return Demand(direction, str(day), range(first, len(book["atc"]) + 1))
    raise Failure(f"No two periods of {direction} are open at {time['now']}; move the clock to an opening.")
