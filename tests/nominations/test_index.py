"""The index behind the pages of nominations: what it reads again, and when it is given up."""

import asyncio
import random

import pytest

from intraday.nominations.queries import lists, rights
from tests.chain import MK_RS_ONLY, nominate
from tests.harness import DAY
from tests.nominations.test_defaults import accept, curtail, mw_in, set_default


@pytest.fixture
async def cast(start_market):
    """A market, and three holders of one grant each with their CAIs."""
    market = await start_market(MK_RS_ONLY)
    await market.set_ntc(100)
    traders = [await market.trader() for _ in range(3)]
    return market, traders, [(await market.request(each, "a"))["cai"] for each in traders]


async def listed(market, **options):
    views = await market.all_pages("/nominations", "nominations", day=DAY, limit=2, **options)
    return [(view["cai"], view["counterpart"]) for view in views]


def test_places_stay_in_order_and_always_fill_a_read():
    names, places, count = [f"{number:03d}" for number in range(700)], lists._Places(), lists._PAIRS_PER_READ
    assert places.following("") == []
    for name in random.Random(1).sample(names * 2, 1400):
        places.add(name)
    for at, after in enumerate(["", *names]):
        assert places.following(after)[:count] == names[at : at + count]


async def test_a_changed_default_rereads_only_the_grants_that_it_bears_on(cast, monkeypatch):
    market, traders, cais = cast
    pairs, read, grants_on = [(cai, each.eic) for cai, each in zip(cais, traders, strict=True)], [], rights.grants_on

    async def noting(*arguments, **options):
        async for grant in grants_on(*arguments, **options):
            read.append(grant.cai)
            yield grant

    await set_default(market, traders[0], traders[0])
    assert await listed(market) == pairs[:1]
    monkeypatch.setattr(rights, "grants_on", noting)
    await market.ok("PUT", "/default-nominations/RS-MK/intraday", {"counterpart": pairs[0][1]}, token=traders[0].token)
    assert (await listed(market), read) == (pairs[:1], [])
    await set_default(market, traders[1], traders[1])
    assert (await listed(market), read) == (pairs[:2], [cais[1]])
    await set_default(market, traders[0], traders[2])
    await set_default(market, traders[2], traders[2])
    assert await listed(market) == sorted([(cais[0], traders[2].eic), *pairs[1:]])


async def test_mismatches_are_found_without_reading_what_rests_on_accepted_defaults(cast, monkeypatch):
    market, (holder, buyer, other), cais = cast

    async def mismatched():
        views = await market.all_pages("/nominations", "nominations", day=DAY)
        expected = [(view["cai"], view["counterpart"]) for view in views if view["mismatched_periods"]]
        assert await listed(market, mismatched="true") == expected
        return expected

    await set_default(market, other, other)
    await set_default(market, holder, buyer)
    await accept(market, buyer, holder)
    with monkeypatch.context() as patch:
        patch.delattr(lists._DayIndex, "read")
        assert await listed(market, mismatched="true") == []
    await curtail(market, 9, 6)
    assert await mismatched() == []
    await accept(market, buyer, holder, method="DELETE")
    assert await mismatched() == await listed(market, mismatched="true", token=buyer.token) == [(cais[0], buyer.eic)]
    await accept(market, buyer, holder)
    assert await mismatched() == []
    await nominate(market, other, cais[2], buyer, mw_in(p10=5))
    assert await mismatched() == [(cais[2], buyer.eic)]


async def test_an_index_that_is_pushed_out_is_freed_only_after_its_last_reader(cast, monkeypatch):
    market, traders, _ = cast
    for each in traders:
        await set_default(market, each, each)
    expected, held, resumed, read = await listed(market), asyncio.Queue(), asyncio.Event(), lists._DayIndex.read

    async def waiting(index, *arguments):
        held.put_nowait(index)
        await resumed.wait()
        return await read(index, *arguments)

    monkeypatch.setattr(lists._DayIndex, "read", waiting)
    page = asyncio.create_task(market.ok("GET", "/nominations", day=DAY))
    index = await held.get()
    for day in range(1, lists._DAYS_INDEXED + 3):
        await market.ok("GET", "/nominations", day=f"2027-02-{day:02d}")
    resumed.set()
    assert [(view["cai"], view["counterpart"]) for view in (await page)["nominations"]] == expected
    assert await listed(market) == expected
    assert not any(each.runs for each in index.places.values())
