"""A book as it was at an instant, and the export of how its IdATC moved."""

import csv
from datetime import date

from intraday.engine.archiving import archive_before
from tests.harness import DAY, OPENING

WAY = "BA-RS"
ONE_BORDER = '[limits]\narchive_after_days = 0\n[[borders]]\nname = "BA-RS"\nintraday_netting = true'


async def book_at(market, at, way=WAY, day=DAY):
    return await market.ok("GET", f"/capacity/{way}/{day}", token=None, at=at)


async def movements(market, day=DAY):
    text = await market.ok("GET", "/exports/atc", token=None, direction=WAY, day=day)
    return list(csv.DictReader(text.removeprefix("\ufeff").splitlines()))


async def test_every_earlier_book_can_be_read_again_also_from_the_archive(start_market):
    market = await start_market(ONE_BORDER)
    trader, where = await market.trader(), {"direction": WAY, "day": DAY, "periods": [9], "reason": "x"}
    steps = [
        lambda: market.set_ntc(100, WAY, periods=[9, 10]),
        lambda: market.set_ntc(50, "RS-BA"),
        lambda: market.request(trader, "profile", [9, 10], [10, 40], WAY),
        lambda: market.request(trader, "too much", [9], 91, WAY),
        lambda: market.request(trader, "back", [9], 5, "RS-BA"),
        lambda: market.ok("POST", "/curtailments", where | {"reduce_by_mw": 4, "cause": "emergency"}),
        lambda: market.ok("DELETE", "/restrictions", border=WAY, day=DAY),
    ]
    seen = {}
    for minute, step in enumerate(steps, 1):
        await market.move_clock(now := f"2027-01-14T17:0{minute}:00Z")
        await step()
        seen[now] = await market.ok("GET", f"/capacity/{WAY}/{DAY}", token=None)

    async def check():
        assert {now: await book_at(market, now) for now in seen} == seen
        assert await book_at(market, "2027-01-14T18:02:59.999999+01:00") == seen["2027-01-14T17:02:00Z"]
        assert (await book_at(market, OPENING))["ntc"] == [None] * 24
        rows = await movements(market)
        assert [(int(r["at"][14:16]), int(r["period"]), int(r["atc"]), int(r["halted"])) for r in rows] == [
            *((1, 9, 100, 0), (1, 10, 100, 0), (3, 9, 90, 0), (3, 10, 60, 0)),
            *((5, 9, 95, 0), (6, 9, 0, 1), (7, 9, 99, 0)),
        ]
        assert list(rows[0]) == ["at", "seq", "direction", "day", "period", "start", "atc", "halted"]

    await check()
    assert await market.refused("GET", f"/capacity/{WAY}/{DAY}", at="2027-01-14T17:08:00Z") == (400, "invalid_request")
    await market.move_clock("2027-01-19T12:00:00Z")
    await market.set_ntc(1, WAY, "2027-01-20")
    platform = market.hub.platform
    await (journal := platform.store.journal(WAY)).archive.prepare()
    await archive_before(platform.registry, journal, date(2027, 1, 19))
    assert await journal.archive.mark(date.fromisoformat(DAY))
    await check()


async def test_a_standing_halt_shows_on_a_day_that_was_not_yet_planned(start_market):
    market, far = await start_market(ONE_BORDER), "2027-03-28"
    await market.set_ntc(100, WAY, far)
    await market.move_clock("2027-01-14T17:01:00Z")
    await market.ok("POST", "/restrictions", {"border": WAY, "until_lifted": True, "mw": 0, "reason": "x"})
    halted = await market.ok("GET", f"/capacity/{WAY}/{far}", token=None)
    await market.move_clock("2027-01-14T17:02:00Z")
    await market.ok("DELETE", "/restrictions", border=WAY)
    books = [await book_at(market, f"2027-01-14T17:0{minute}:00Z", day=far) for minute in range(3)]
    assert [book["atc"] for book in books] == [[100] * 23, [0] * 23, [100] * 23]
    assert books[1] == halted
    assert [row["atc"] for row in await movements(market, far) if row["period"] == "23"] == ["100", "0", "100"]


async def test_with_netting_a_books_seq_is_that_of_the_last_grant_in_either_direction(start_market):
    market = await start_market('[[borders]]\nname = "MK-RS"\nintraday_netting = true')
    trader, ways = await market.trader(), ("MK-RS", "RS-MK", "MK-RS")
    for way in ways[:2]:
        await market.set_ntc(100, way)
    results = [await market.request(trader, str(number), direction=way) for number, way in enumerate(ways)]
    past = await market.ok("GET", f"/capacity/MK-RS/{DAY}", at=results[-1]["received_at"])
    assert past["seq"] == results[-1]["seq"]
