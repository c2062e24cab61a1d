"""A commit that changes many days, in the memory of a server that reads it from the journal."""

from datetime import date, timedelta

import pytest

from intraday.book.day import BOOKS
from intraday.book.queries.capacity import resident_book
from intraday.engine.mirror import JournalMirror

DAYS = [date(2027, 1, 15) + timedelta(days=ahead) for ahead in range(200)]


def table(mw):
    rows = (f"{way},{day},{hour},{mw + hour}" for way in ("MK-RS", "RS-MK") for day in DAYS for hour in range(1, 24))
    return "\n".join(["direction,day,hour,mw", *rows]).encode()


@pytest.fixture
async def mirror(market):
    """One that nothing listens to, so that no day is read before the test does."""
    own = market.hub.platform.mirror("MK-RS")
    mirror = JournalMirror(own.journal, own.registry, own.border)
    await mirror.load()
    await market.ok("POST", "/imports?as=ntc", table(500))
    await market.ok("POST", "/imports?as=long_term", table(100))
    await market.set_ntc(300, day=str(DAYS[50]), periods=[2])
    await mirror.catch_up()
    assert len(mirror.state.tables) < 20
    return mirror


async def test_a_day_has_all_its_events_in_their_order_when_it_is_read(mirror):
    assert resident_book(mirror, DAYS[50]).atc("MK-RS")[:3] == [501, 300, 503]
    for day in DAYS[::-1]:
        assert resident_book(mirror, day).terms("RS-MK").scheduled[:23] == list(range(101, 124))
        assert mirror.state[BOOKS.of(day)] == await mirror.read(BOOKS.of(day))


async def test_a_day_that_has_left_memory_does_not_come_back(mirror):
    mirror.forget_before(DAYS[100])
    await mirror.state.complete()
    books = {name: book for name, book in mirror.state.tables.items() if name.startswith("book:")}
    assert books == {BOOKS.of(day).name: await mirror.read(BOOKS.of(day)) for day in DAYS[100:]}


async def test_a_large_commit_reaches_a_second_server_that_is_trading(start_redis, start_market):
    redis = await start_redis()
    one = await start_market(redis=redis.url)
    trader = await one.trader()
    two = await start_market(redis=redis.url)
    socket = await two.socket(trader)
    await socket.subscribe(direction="MK-RS", day=str(DAYS[-1]))
    await one.ok("POST", "/imports?as=ntc", table(500))
    assert (await socket.request("after", [9], 509))["status"] == "accepted"
    assert (await two.capacity())["atc"][7:10] == [508, 0, 510]
    assert (await two.capacity(day=str(DAYS[-2])))["atc"][:2] == [501, 502]
    await socket.receive("atc", mw=[*range(501, 524), 0])
    assert await two.problems() == []
