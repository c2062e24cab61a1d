"""Imports, exports and documents on a running server whose periods change."""

import csv
import io

import pytest

from intraday.files.inbox import wholeness
from intraday.files.parsers import Parsers
from tests.chain import MK_RS_ONLY, at, bid, flat, long_term_right, send_bids
from tests.files.samples import schedule, schedule_message
from tests.harness import Market, eventually
from tests.money import MONTHLY, config, win_february
from tests.xml_documents import all_series, children, fetch, parse, points, quantities, valid, value, version

HOURS, QUARTERS = "2027-10-30", "2027-10-31"
CHANGING = f"{MK_RS_ONLY}[[borders.changes]]\nfrom = {QUARTERS}\nresolution_minutes = 15\n"
EARLY = at("07:00", "2027-10-27")
NTC = f"day,MK-RS,RS-MK\n{HOURS},60,50\n{QUARTERS},70,40\n".encode()


def curve(root):
    """The resolution and the values of a document's only series."""
    [series] = all_series(root)
    [period] = children(series, "Period")
    return value(period, "resolution", "Resolution"), quantities(series)


async def test_both_sides_of_a_change_from_import_to_export(start_market):
    market = await start_market(CHANGING, clock=EARLY)
    holder, other = await market.trader(), await market.trader()
    await market.ok("POST", "/imports", NTC, **{"as": "ntc"})
    award = {"holder": holder.eic, "timeframe": "monthly", "direction": "MK-RS", "mw": 9}
    cai = (await market.ok("POST", "/awards", award | {"first_day": HOURS, "last_day": QUARTERS}))["cai"]

    async def exported(name):
        text = await market.ok("GET", f"/exports/{name}", day=HOURS, last_day=QUARTERS, direction="MK-RS")
        return text, list(csv.DictReader(io.StringIO(text[1:])))

    text, books = await exported("books")
    assert [row["ntc"] for row in books] == flat("60") + flat("70", 100)
    starts = [row["start"] for row in books]
    assert starts[23:26] == ["2027-10-30T21:00Z", "2027-10-30T22:00Z", "2027-10-30T22:15Z"]
    assert [row["start"] for row in (await exported("rights"))[1]] == starts
    for day in (HOURS, QUARTERS):
        await market.set_ntc(1, day=day)
    await market.ok("POST", "/imports", text.encode(), **{"as": "ntc"})
    assert (await exported("books"))[1] == books

    await market.move_clock(at("18:00", "2027-10-28"))
    both = schedule(
        cai, holder.eic, other.eic, [4] * 196, interval="2027-10-29T22:00Z/2027-10-31T23:00Z", resolution="PT15M"
    )
    answer = await market.ok("POST", "/imports", schedule_message(holder.eic, both, style="3.3"), token=holder.token)
    assert value(children(parse(answer), "Reason")[0], "code") == "A01"

    await market.move_clock(at("09:00", HOURS))
    key = "MK-RS-D-20271031"
    await send_bids(market, holder, bid(5, "1", 100), auction=key)
    await market.move_clock(at("18:00", HOURS))
    assert curve(valid(await market.ok("GET", "/documents/results", auction=key))) == ("PT15M", [*flat(0, 99), 5])
    for day, resolution, count in ((HOURS, "PT60M", 24), (QUARTERS, "PT15M", 100)):
        assert curve(valid(await fetch(market, "long_term", day=day, format="cim"))) == (resolution, flat(9, count))
    [won] = all_series(valid(await fetch(market, "daily", "allocations", day=QUARTERS, format="cim")))
    assert list(points(won)) == ["2027-10-31T22:45Z/2027-10-31T23:00Z"]
    history = await market.ok("GET", "/exports/atc", direction="MK-RS", day=QUARTERS)
    assert {row["start"] for row in csv.DictReader(io.StringIO(history[1:]))} == set(starts[24:])
    assert await market.problems() == []


async def test_a_version_keeps_its_periods_when_its_day_is_cut_anew(tmp_path):
    async with Market.start(tmp_path, MK_RS_ONLY, EARLY) as market:
        await long_term_right(market, await market.trader(), 9, day=QUARTERS)
        first = await fetch(market, "long_term", day=QUARTERS, format="cim")
        assert curve(valid(first)) == ("PT60M", flat(9, 25))
    async with Market.start(tmp_path, CHANGING, EARLY) as market:
        root = valid(await fetch(market, "long_term", day=QUARTERS, format="cim"))
        assert (version(root), curve(root)) == (2, ("PT15M", flat(9, 100)))
        assert await fetch(market, "long_term", day=QUARTERS, format="cim", version=1) == first


async def test_a_month_s_band_spans_a_change(open_market):
    change = "[[borders.changes]]\nfrom = 2027-02-15\nresolution_minutes = 15\n"
    market = await open_market("2027-01-05", config(more=change))
    await win_february(market, await market.trader())
    [won] = all_series(valid(await fetch(market, "monthly", "allocations", day="2027-02-20", format="cim")))
    assert points(won) == {"2027-01-31T23:00Z/2027-02-28T23:00Z": [("10", "2.50", "20", "2.50")]}
    assert curve(valid(await market.ok("GET", "/documents/results", auction=MONTHLY))) == ("P1D", flat(10, 28))


@pytest.mark.parametrize("road", ["upload", "inbox"])
async def test_a_file_is_read_again_if_the_rules_change_meanwhile(
    start_market, start_redis, monkeypatch, tmp_path, road
):
    store, inbox = await start_redis(), tmp_path / "inbox"
    monkeypatch.setattr(wholeness, "QUIET_SECONDS", 0.1)
    market = await start_market(MK_RS_ONLY, clock=EARLY, redis=store.url, inbox=inbox)
    read, readings = Parsers.read, []

    async def overtaken(self, chunks, question):
        readings.append(await read(self, chunks, question))
        if len(readings) == 1:
            await start_market(CHANGING, clock=EARLY, redis=store.url)
        return readings[-1]

    monkeypatch.setattr(Parsers, "read", overtaken)
    if road == "upload":
        await market.ok("POST", "/imports", NTC, **{"as": "ntc"})
    else:
        (inbox / "ntc" / "a.csv").write_bytes(NTC)
        await eventually((inbox / "done" / "a.csv").exists)
    assert len(readings) == 2
    assert (await market.capacity(day=QUARTERS))["ntc"] == flat(70, 100)
    assert await market.problems() == []
