"""Which office sends what, and the documents that are about a month or a year."""

import csv
import io

import pytest

from tests.chain import MK_RS_ONLY, bid, send_bids
from tests.harness import eic
from tests.money import MONTHLY, YEARLY, config, go_to, hold_auction
from tests.xml_documents import all_series, fetch, outbox, parse, points, valid, value

MEPSO, EMS, ESO = "10XMK-MEPSO----M", "10XCS-SERBIATSO8", eic(7)


@pytest.mark.parametrize(
    ("settings", "border", "long_term", "short_term"),
    [
        (MK_RS_ONLY, "MK-RS", (MEPSO, EMS), (EMS, MEPSO)),
        (MK_RS_ONLY + 'documents.sender = "MK"', "MK-RS", (MEPSO, EMS), (MEPSO, EMS)),
        (f'[[borders]]\nname = "MK-BG"\ntsos.BG.eic = "{ESO}"', "MK-BG", (MEPSO, ESO), (ESO, MEPSO)),
    ],
)
async def test_the_office_that_allocates_a_timeframe_sends_it(open_market, settings, border, long_term, short_term):
    market = await open_market("2027-01-16", settings)
    for kind in ("rights", "allocations"):
        for timeframe, expected in (("long_term", long_term), ("daily", short_term), ("intraday", short_term)):
            root = parse(await fetch(market, timeframe, kind, border))
            assert (value(root, "SenderIdentification"), value(root, "ReceiverIdentification")) == expected


async def test_both_directions_long_term_results_are_sent_as_one(january):
    winner, loser = await january.trader(), await january.trader()
    for key, more in ((MONTHLY, {}), ("RS-MK-M-202702", {"first_day": "2027-02-26"})):
        await january.ok("PUT", f"/auctions/{key}", {"ntc_mw": 10, "bidding_day": "2027-01-08", **more})
    await go_to(january, "2027-01-08", "09:00")
    await send_bids(january, winner, bid(20, "2.5", None), auction=MONTHLY)
    await send_bids(january, loser, bid(5, "1.0", None), auction=MONTHLY)
    await send_bids(january, loser, bid(4, "1.0", None), auction="RS-MK-M-202702")
    await go_to(january, "2027-01-08", "17:00")

    [(name, sent)] = outbox(january).items()
    assert name == "MK-RS-RESULT-M-20270201_001.xml"
    root, february = parse(sent), "2027-01-31T23:00Z/2027-02-28T23:00Z"
    assert (value(root, "SenderIdentification"), value(root, "BidTimeInterval")) == (MEPSO, february)
    assert [(value(each, "ContractType"), points(each)) for each in all_series(root)] == [
        ("A03", {february: [("10", "2.50", "20", "2.50")]}),
        ("A03", {february: [("0", "0.00", "5", "1.00")]}),
        ("A03", {"2027-02-25T23:00Z/2027-02-28T23:00Z": [("4", "0.00", "4", "1.00")] * 3}),
    ]
    assert (await fetch(january, "monthly", "allocations", day="2027-02-14")).encode() == sent
    assert len(all_series(valid(await fetch(january, "long_term", "allocations", day="2027-02-14", format="cim")))) == 3


async def test_a_yearly_result_is_one_point(open_market):
    market = await open_market("2026-11-24")
    await hold_auction(market, YEARLY, 10, "2026-11-25", (await market.trader(), 20, "2.5"))
    [series] = all_series(parse(outbox(market)["MK-RS-RESULT-Y-20270101_001.xml"]))
    assert value(series, "ContractType") == "A04"
    assert points(series) == {"2026-12-31T23:00Z/2027-12-31T23:00Z": [("10", "2.50", "20", "2.50")]}


async def test_each_month_starts_with_a_list_of_who_is_eligible(open_market):
    market = await open_market("2027-01-30", config("MK-RS", "MK-BG"))
    full, narrow = await market.trader(name="=1+1"), await market.trader(timeframes=["daily"])
    suspended, _ = await market.trader(), await market.trader(borders=["MK-BG"])
    await market.ok("PATCH", f"/participants/{suspended.eic}", {"status": "suspended"})
    await go_to(market, "2027-02-20")
    await market.ok("PATCH", f"/participants/{suspended.eic}", {"status": "active"})
    await go_to(market, "2027-03-01", "00:00")

    def rows(text):
        return [(row["eic"], row["name"], row["timeframes"]) for row in csv.DictReader(io.StringIO(text[1:]))]

    folder = market.location.outbox / "MK-RS"
    february, march = ((folder / f"MK-RS-ELIGIBLE-M-20270{n}01_001.csv").read_text("utf-8") for n in (2, 3))
    assert rows(february) == [
        (full.eic, "'=1+1", "yearly monthly daily intraday"),
        (narrow.eic, "Example Trading", "daily"),
    ]
    assert len(rows(march)) == 3
    assert rows(await market.ok("GET", "/documents/eligible", border="MK-RS", month="2027-02")) == rows(february)
    assert len(rows(await market.ok("GET", "/documents/eligible", border="MK-BG"))) == 4
    assert await market.refused("GET", "/documents/eligible", border="MK-RS", month="2027-04") == (404, "not_found")
