"""The bounds on reading in progress, and lists that are too long to read or encode in one step."""

import asyncio
import contextlib

from tests.chain import nominate
from tests.harness import ADMIN, DAY, NO_RATE_LIMIT, eventually


@contextlib.asynccontextmanager
async def unread_download(market, token=None):
    """A year of books that its client does not read."""
    _, writer = await asyncio.open_connection(*market.url.removeprefix("http://").split(":"))
    writer.transport.pause_reading()
    login = f"Authorization: Bearer {token}\r\n" if token else ""
    writer.write(f"GET /api/v1/exports/books?day={DAY}&last_day=2028-01-14 HTTP/1.1\r\nHost: x\r\n{login}\r\n".encode())
    await eventually(lambda: market.hub.downloads.counts)
    yield
    writer.transport.abort()
    await eventually(lambda: not market.hub.reads.counts)


async def test_an_address_may_have_so_many_downloads(start_market):
    market = await start_market("[limits]\ndownloads_in_progress = 1")
    async with unread_download(market):
        assert await market.refused("GET", "/exports/books", token=None, day=DAY) == (429, "rate_limited")
        await market.ok("GET", f"/capacity/MK-RS/{DAY}", token=None)
        await market.ok("GET", "/exports/books", token=(await market.trader()).token, day=DAY)
    await market.ok("GET", "/exports/books", token=None, day=DAY)


async def test_staff_at_their_bound_can_still_halt(start_market):
    market = await start_market("[limits]\nreads_in_progress = 1")
    async with unread_download(market, ADMIN):
        assert await market.refused("GET", "/restrictions") == (429, "rate_limited")
        await market.ok("POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "mw": 0, "reason": "a trip"})
        await market.ok("GET", "/readyz")


async def test_a_long_table_is_listed_once_and_in_order(market):
    body = {"direction": "MK-RS", "day": DAY, "mw": 5, "reason": "works"}
    placed = [(await market.ok("POST", "/restrictions", body))["id"] for _ in range(130)]
    for limit in (40, 1000):
        assert [each["id"] for each in await market.all_pages("/restrictions", "restrictions", limit=limit)] == sorted(
            placed
        )


async def test_pages_of_nominations_follow_what_any_server_takes(start_market, start_redis):
    url = (await start_redis()).url
    one, other = [await start_market(NO_RATE_LIMIT, redis=url) for _ in range(2)]
    holder, partner, pairs = await one.trader(), await one.trader(), []

    async def add(direction, count):
        await one.set_ntc(100, direction)
        for number in range(count):
            cai = (await one.request(holder, f"{direction}{number}", [9], 1, direction))["cai"]
            counterpart = holder if number % 3 else partner
            assert (await nominate(one, holder, cai, counterpart, [0] * 8 + [1] + [0] * 15))[0] == 200
            pairs.append((cai, counterpart.eic))

    async def listed(**options):
        views = await other.all_pages("/nominations", "nominations", day=DAY, limit=25, **options)
        return [(view["cai"], view["counterpart"]) for view in views]

    await add("RS-MK", 55)
    assert await listed() == sorted(pairs)
    await add("MK-RS", 6)
    assert await listed() == sorted(pairs)
    shared = sorted(pair for pair in pairs if pair[1] == partner.eic)
    assert await listed(token=partner.token) == await listed(mismatched="true") == shared
    assert await listed(direction="MK-RS") == sorted(pairs[55:])
    assert await listed(cai=pairs[7][0]) == [pairs[7]]
