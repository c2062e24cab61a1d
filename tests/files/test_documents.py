"""Documents and tables by route."""

import csv
import io

import pytest

from tests.chain import DAILY, MK_RS_ONLY, at, bid, flat, long_term_right, send_bids
from tests.files.samples import WHOLE_DAY
from tests.harness import DAY, eic
from tests.money import hand_over, paid_right
from tests.xml_documents import (
    MK,
    RS,
    all_series,
    children,
    fetch,
    flow,
    parse,
    points,
    quantities,
    rights_in,
    valid,
    value,
    version,
)

BACK = "RS-MK-D-20270115"
CUT = {"direction": "MK-RS", "day": DAY, "cause": "emergency", "reason": "a line has tripped"}


def in_periods(mw, *periods):
    return [mw if period in periods else 0 for period in range(1, 25)]


async def table(market, name, **options):
    text = await market.ok("GET", f"/exports/{name}", **{"day": DAY} | options)
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:])))


@pytest.fixture
async def early(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    yield market
    assert await market.problems() == []


async def test_unequal_directions_keep_their_values_from_import_to_export(early):
    def series(out_of, into, mw):
        return (
            f'<CapacityTimeSeries><BusinessType v="A27"/><InArea v="{into}"/><OutArea v="{out_of}"/><Period>'
            f'<TimeInterval v="{WHOLE_DAY}"/><Resolution v="P1D"/><Interval><Pos v="1"/><Qty v="{mw}"/></Interval>'
            "</Period></CapacityTimeSeries>"
        )

    imported = f"<CapacityDocument>{series(MK, RS, 60)}{series(RS, MK, 45)}</CapacityDocument>"
    await early.ok("POST", "/imports", imported.encode(), **{"as": "ntc"})
    trader = await early.trader()
    await early.move_clock(at("09:00"))
    for key, mw in ((DAILY, 60), (BACK, 45)):
        await send_bids(early, trader, bid(mw, "1"), auction=key)
    await early.move_clock(at("18:00"))
    for way, mw in (("MK-RS", 50), ("RS-MK", 40)):
        await early.request(trader, way, [1], mw, way)

    for way, key, areas, ntc, granted in (("MK-RS", DAILY, (MK, RS), 60, 50), ("RS-MK", BACK, (RS, MK), 45, 40)):
        for path, query, expected in (
            ("offer", {"auction": key}, flat(ntc)),
            ("results", {"auction": key}, in_periods(ntc, 1)),
            ("offer", {"direction": way, "day": DAY}, [ntc - granted, *flat(ntc, 23)]),
        ):
            [found] = all_series(valid(await early.ok("GET", f"/documents/{path}", token=None, **query)))
            assert (flow(found), quantities(found)) == (areas, expected)
        for form in ("ecan", "cim"):
            for timeframe, mw in (("daily", ntc), ("intraday", granted)):
                held = rights_in(parse(await fetch(early, timeframe, format=form))).values()
                assert [each.mw for each in held if each.flow == areas] == [in_periods(mw, 1)]
        first = (await table(early, "books", direction=way))[0]
        assert (first["direction"], first["ntc"], first["allocated"]) == (way, str(ntc), str(granted))

    books = await early.ok("GET", "/exports/books", day=DAY)
    await early.set_ntc(1, "RS-MK")
    await early.ok("POST", "/imports", books.encode(), **{"as": "ntc"})
    assert [(await early.capacity(way))["ntc"] for way in ("MK-RS", "RS-MK")] == [flat(60), flat(45)]


async def test_each_timeframe_holds_its_own_rights(early):
    holder = await early.trader()
    yearly, monthly = (
        await long_term_right(early, holder, 7, "yearly"),
        await long_term_right(early, holder, 9, direction="RS-MK"),
    )
    both = {yearly: (holder.eic, (MK, RS), "A04", flat(7)), monthly: (holder.eic, (RS, MK), "A03", flat(9))}
    expected = {"long_term": both, "yearly": {yearly: both[yearly]}, "monthly": {monthly: both[monthly]}}
    for timeframe in ("long_term", "yearly", "monthly", "daily", "intraday"):
        assert rights_in(parse(await fetch(early, timeframe))) == expected.get(timeframe, {})
        assert rights_in(valid(await fetch(early, timeframe, format="cim"))) == expected.get(timeframe, {})


async def test_a_transfer_gives_a_series_of_its_own_and_a_higher_version(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("12:00", "2027-01-31"))
    giver, receiver = await market.trader(), await market.trader()
    cai = await paid_right(market, giver, 30)
    assert version(parse(await fetch(market, "long_term", day="2027-02-10"))) == 1
    new_cai = await hand_over(market, giver, cai, receiver, 12)
    root = valid(await fetch(market, "long_term", day="2027-02-10", format="cim"))
    expected = {cai: (giver.eic, (MK, RS), "A03", flat(18)), new_cai: (receiver.eic, (MK, RS), "A03", flat(12))}
    assert (version(root), rights_in(root)) == (2, expected)


async def test_a_version_stands_for_one_content_for_ever(market):
    await market.set_ntc(100)
    trader = await market.trader()
    cais = [(await market.request(trader, str(mw), [9], mw))["cai"] for mw in (30, 20, 10)]
    texts = [await fetch(market, "intraday")]
    await market.request(trader, "refused", [9], 99)
    await market.set_ntc(200)
    await market.move_clock(at("19:00"))
    assert await fetch(market, "intraday") == texts[0]
    for mw in (25, 100):
        await market.ok("POST", "/curtailments", CUT | {"periods": [9], "reduce_by_mw": mw})
        texts.append(await fetch(market, "intraday"))
    await market.request(trader, "later", [10], 5)
    texts.append(await fetch(market, "intraday"))

    roots = list(map(parse, texts))
    assert list(map(version, roots)) == [1, 2, 3, 4]
    assert [[rights_in(root)[cai].mw[8] for cai in cais] for root in roots[:3]] == [[30, 20, 10], [17, 11, 5], [0] * 3]
    assert [len(all_series(root)) for root in roots] == [3, 3, 3, 4]
    await market.move_clock(at("12:00", "2027-02-15"))
    await market.hub.archivers["MK-RS"].run()
    assert await market.hub.platform.mirror("MK-RS").journal.archive.mark() > 0
    assert [await fetch(market, "intraday", version=number) for number in (1, 2, 3, 4)] == texts
    assert await fetch(market, "intraday") == texts[-1]
    asked = {"border": "MK-RS", "day": DAY, "timeframe": "intraday", "version": 5}
    assert await market.refused("GET", "/documents/rights", **asked) == (404, "not_found")


async def test_bids_and_results_appear_only_at_their_time(early):
    async def refusal(path):
        return await early.refused("GET", f"/documents/{path}", auction=DAILY)

    await early.set_ntc(100)
    a, b, c = [await early.trader() for _ in range(3)]
    assert await refusal("offer") == (409, "not_published")
    await early.move_clock(at("09:00"))
    await send_bids(early, a, bid(1, "99"))
    await send_bids(early, a, bid(60, "5"), bid(5, "2", period=24))
    await send_bids(early, b, bid(50, "3"))
    await send_bids(early, c, bid(10, "1"))
    await early.move_clock(at("09:44"))
    assert all_series(valid(await fetch(early, "daily", "allocations", format="cim"))) == []

    await early.move_clock(at("10:14"))
    assert await refusal("results") == (409, "not_published")
    assert await table(early, "results") == await table(early, "rights", token=a.token) == []
    cais = {each.holder: cai for cai, each in rights_in(parse(await fetch(early, "daily"))).items()}
    first, last = "2027-01-14T23:00Z/2027-01-15T00:00Z", "2027-01-15T22:00Z/2027-01-15T23:00Z"
    for form, read in (("ecan", parse), ("cim", valid)):
        found = all_series(read(await fetch(early, "daily", "allocations", format=form)))
        party = "BiddingParty", "bidDocument_MarketDocument.biddingParty_MarketParticipant.mRID"
        contract = "ContractIdentification", "contract_MarketAgreement.mRID"
        assert [(value(each, *party), value(each, *contract), points(each)) for each in found] == [
            (a.eic, cais[a.eic], {first: [("60", "3.00", "60", "5.00")]}),
            (a.eic, cais[a.eic], {last: [("5", "0.00", "5", "2.00")]}),
            (b.eic, cais[b.eic], {first: [("40", "3.00", "50", "3.00")]}),
            (c.eic, "NONE", {first: [("0", "0.00", "10", "1.00")]}),
        ]

    await early.move_clock(at("10:15"))
    [series] = all_series(valid(await early.ok("GET", "/documents/results", token=None, auction=DAILY)))
    assert next(iter(points(series).values()))[0] == ("100", "3.00")
    assert [value(each, "mRID") for each in children(series, "Winners_MarketParticipant")] == [a.eic, b.eic]
    [row, *_] = await table(early, "results", token=None)
    assert list(row.values()) == [
        *(DAILY, "daily", "MK-RS", DAY, "1", "2027-01-14T23:00Z", DAY),
        *("100", "100", "120", "100", "3.00", "3", "3", "2"),
    ]
    assert await early.refused("GET", "/documents/offer", auction="RS-MK-D-20270114") == (409, "auction_cancelled")


async def test_a_long_term_auction_is_published_once_for_all_its_days(early):
    key, trader = "RS-MK-M-202702", await early.trader()
    await early.ok("PUT", f"/auctions/{key}", {"ntc_mw": 15, "bidding_day": "2027-01-15"})
    await early.move_clock(at("10:00", DAY))
    await send_bids(early, trader, bid(20, "2.5", None), auction=key)
    await early.move_clock(at("17:00", DAY))
    [series] = all_series(valid(await early.ok("GET", "/documents/results", auction=key)))
    assert points(series) == {"2027-01-31T23:00Z/2027-02-28T23:00Z": [("15", "2.50")] * 28}
    [row] = await table(early, "results", day="2027-02-10", last_day="2027-02-20")
    assert (row["day"], row["last_day"], row["period"], row["price"]) == ("2027-02-01", "2027-02-28", "", "2.50")


async def test_the_intraday_result_waits_for_the_last_gate_and_has_the_losers(market):
    await market.set_ntc(40)
    trader = await market.trader()
    won = await market.request(trader, "Ђердап", [9], 50, min_mw=1)
    await market.request(trader, "too much", [9], 5)
    await market.move_clock(at("22:00", DAY))
    await market.request(trader, "too late", [9], 5)
    asked = {"border": "MK-RS", "day": DAY, "timeframe": "intraday"}
    assert await market.refused("GET", "/documents/allocations", **asked) == (409, "not_published")
    assert await market.refused("GET", "/documents/results", direction="MK-RS", day=DAY) == (409, "not_published")
    await market.move_clock(at("22:01", DAY))
    found = all_series(valid(await fetch(market, "intraday", "allocations", format="cim")))
    fields = "bidDocument_MarketDocument.mRID", "contract_MarketAgreement.mRID"
    assert [(*(value(each, name) for name in fields), *points(each).values()) for each in found] == [
        ("Ђердап", won["cai"], [("40", "0.00", "50", "0.00")]),
        ("too much", "NONE", [("0", "0.00", "5", "0.00")]),
    ]
    published = valid(await market.ok("GET", "/documents/results", direction="MK-RS", day=DAY))
    assert quantities(*all_series(published)) == in_periods(40, 9)


async def test_a_missing_eic_is_named_and_no_job_waits_for_it(market):
    for border, setting in (("MK-BG", "`tsos.BG.eic`"), ("BA-RS", "`tsos.BA.eic`")):
        await market.set_ntc(100, border)
        status, answer = await market.call("GET", "/documents/rights", border=border, day=DAY, timeframe="daily")
        assert (status, answer["code"]) == (409, "not_configured") and setting in answer["message"]
    await market.move_clock(at("12:00", "2027-01-17"))
    jobs = await market.all_pages("/jobs", "jobs")
    assert {job["border"] for job in jobs if job["id"].startswith("documents/")} == {"MK-RS"}
    assert not any(job["failures"] for job in jobs)


@pytest.mark.parametrize(
    ("path", "query", "named"),
    [
        ("documents/rights", {"border": "MK-RS", "day": DAY}, "long_term, yearly"),
        ("documents/rights", {"border": "XX-YY", "day": DAY, "timeframe": "daily"}, "MK-RS"),
        ("documents/rights", {"border": "MK-RS", "day": DAY, "timeframe": "daily", "format": "pdf"}, "ecan or cim"),
        ("documents/rights", {"border": "MK-RS", "day": "2127-01-15", "timeframe": "daily"}, "too far off"),
        ("documents/rights", {"border": "MK-RS", "day": "0001-01-01", "timeframe": "daily"}, "out of range"),
        ("documents/allocations", {"border": "MK-RS", "day": DAY, "timeframe": "weekly"}, "daily or intraday"),
        ("documents/offer", {"auction": DAILY, "day": DAY}, "`direction` and `day`"),
        ("documents/offer", {"direction": "MK-RS", "day": "9999-12-31"}, "out of range"),
        ("exports/books", {"day": DAY, "last_day": "2027-01-14"}, "`last_day`"),
        ("exports/books", {"day": DAY, "last_day": "2028-01-16"}, "366"),
        ("exports/results", {"day": "9999-12-31"}, "out of range"),
        ("exports/rights", {"day": DAY, "border": "MK-RS", "direction": "BA-RS"}, "MK-RS, RS-MK"),
    ],
)
async def test_a_bad_question_is_told_what_would_do(early, path, query, named):
    before = await early.all_pages("/journal", "entries")
    status, answer = await early.call("GET", f"/{path}", **query)
    assert status == 400 and named in answer["message"]
    assert await early.all_pages("/journal", "entries") == before


async def test_a_table_of_rights_keeps_names_as_text_and_others_rights_private(market):
    await market.set_ntc(100)
    names = ['=HYPERLINK("http://a.example")', "Пример Енерџи, Београд"]
    traders = [await market.trader(name=name) for name in names]
    for trader in traders:
        await market.request(trader, "r", [9, 11], 10)
    await market.ok("POST", "/curtailments", CUT | {"periods": [9], "reduce_by_mw": 20})
    rows = await table(market, "rights")
    assert [row["holder_name"] for row in rows] == [f"'{names[0]}"] * 2 + [names[1]] * 2
    own = await table(market, "rights", token=traders[1].token)
    assert [(row["holder"], row["start"], row["mw"], row["curtailed_mw"]) for row in own] == [
        (eic(2), "2027-01-15T07:00Z", "0", "10"),
        (eic(2), "2027-01-15T09:00Z", "10", "0"),
    ]
    year = await table(market, "books", day="2027-01-01", last_day="2027-12-31", direction="MK-RS")
    assert len({row["start"] for row in year}) == len(year) == 8760 and year[0]["ntc"] == ""
