"""Numbers, days and instants of any library; clock times as periods; and lists as tables."""

import pprint
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from intraday.client import Bid, Client, Refused
from tests.chain import DAILY, MK_RS_ONLY, at
from tests.harness import DAY

THE_DAY = [
    date(2027, 1, 15),
    "2027-01-15",
    np.str_("2027-01-15"),
    "2027-01-14T23:00:00Z",
    datetime(2027, 1, 15, 23, 59),  # noqa: DTZ001
    datetime(2027, 1, 14, 23, tzinfo=UTC),
    datetime(2027, 1, 16, 7, tzinfo=timezone(timedelta(hours=9))),
    pd.Timestamp("2027-01-15"),
    pd.Timestamp("2027-01-15", tz="Europe/Berlin"),
    pd.Timestamp("2027-01-15 22:59:59.999999999", tz="UTC"),
    pd.Period("2027-01-15", "D"),
    np.datetime64("2027-01-15"),
    np.datetime64("2027-01-15T13", "ns"),
]


@pytest.fixture
async def client(market):
    await market.set_ntc(1000)
    async with Client(market.url, (await market.trader()).token) as opened:
        yield opened


async def test_any_date_type_names_the_central_european_day(client):
    eic = (await client.me())["name"]
    for count, day in enumerate(THE_DAY, 1):
        result = await client.request(np.str_("MK-RS"), day, [9], 1)
        assert (result.accepted, str(result.day)) == (True, DAY), day
        assert (await client.capacity("MK-RS", day)).allocated[8] == count
        assert len(await client.rights("MK-RS", day)) == count
        assert (await anext(client.watch("MK-RS", day))).day == result.day
        assert (await client.nominate(result.cai, day, eic, np.eye(24, dtype=int)[8])).status == "matching"
        assert await client.invoices(day) == []
    assert await client.invoices(np.datetime64("2027-01")) == []


async def test_any_whole_number_is_taken(client):
    for mw in (np.int64(7), np.uint8(7), np.array(7), 7.0, np.float32(7), Decimal(7)):
        result = await client.request("MK-RS", DAY, [np.int16(9)], mw, min_mw=mw)
        assert (result.mw, type(result.mw)) == (7, int)
    for periods in (np.arange(9, 11), pd.Series([9, 10], index=[1, 2]), pd.Index([9.0, 10.0]), {9, 10}, iter([9, 10])):
        assert (await client.request("MK-RS", DAY, periods, 1)).periods == [9, 10]
    async with client.follow({"MK-RS": np.int64(0)}) as feed:
        assert feed.cursors["MK-RS"] == 0


async def test_what_is_no_whole_number_or_no_day_is_refused(client):
    for mw in (True, np.True_, 2.5, np.float32(2.5), Decimal("2.5"), np.nan, np.inf, pd.NA, "7", {9: 7}, {7}):
        with pytest.raises(Refused, match="`mw`"):
            await client.request("MK-RS", DAY, [9], mw)
    for periods in (np.array([True]), [9.5], "9", np.array([[9]]), {9: 7}):
        with pytest.raises(Refused, match="`periods"):
            await client.request("MK-RS", DAY, periods, 1)
    texts = "0001-01-01T00:00+09:00", "2027011512", "2027-01-32", "2027-01-1"
    for day in (pd.NaT, np.datetime64("NaT", "D"), np.datetime64("2027-01"), 20270115, *texts):
        with pytest.raises(Refused, match="`day`"):
            await client.request("MK-RS", day, [9], 1)
        with pytest.raises(Refused, match="`day`"):
            await client.rights(day=day)
    with pytest.raises(Refused, match="wrong type"):
        await client.complain(DAILY, np.int64(1))
    assert await client.rights() == []


async def test_bids_may_come_from_a_dataframe(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("08:00"))
    await market.set_ntc(100)
    await market.move_clock(at("09:00"))
    table = pd.DataFrame({"mw": [10, 20], "price": ["4.50", "3.00"], "period": [9, 10]})
    async with Client(market.url, (await market.trader()).token) as client:
        await client.bid(DAILY, [Bid(table.mw[row], table.price[row], table.period[row]) for row in table.index])
        [sent] = await client.bids(DAILY)
    assert pd.DataFrame(sent.bids)[["mw", "period"]].equals(table[["mw", "period"]])


async def test_lists_go_into_a_dataframe(client):
    results = [await client.request("MK-RS", DAY, [9], mw) for mw in (30, 2000)]
    assert pd.DataFrame(results)[["status", "mw"]].to_numpy().tolist() == [["accepted", 30], ["rejected", 0]]
    rights = pd.DataFrame(await client.rights())
    assert (list(rights.cai), rights.mw[0][8]) == ([results[0].cai], 30)
    periods = pd.DataFrame((await client.timetable("RS-MK", DAY)).periods).set_index("period")
    assert (periods.label[9], periods.start.dt.hour[9]) == ("08:00-09:00", 7)
    assert periods.request_gate[9] == pd.Timestamp("2027-01-15 07:00+01:00")
    assert list(pd.DataFrame(await client.borders()).name) == ["MK-RS", "MK-BG", "BA-RS"]
    assert pprint.pformat(results[0], width=20) == repr(results[0])


def span(first, last):
    return list(range(first, last + 1))


async def test_two_instants_become_days_and_periods(start_market):
    market = await start_market('[[borders]]\nname = "MK-RS"\n[[borders]]\nname = "BA-RS"\nresolution_minutes = 15')
    cases = [
        ("MK-RS", "2027-01-15 08:00", "2027-01-15 12:00", {"2027-01-15": span(9, 12)}),
        ("RS-MK", "2027-01-15T21:00Z", "2027-01-16T01:00Z", {"2027-01-15": [23, 24], "2027-01-16": [1, 2]}),
        ("MK-RS", date(2027, 3, 28), np.datetime64("2027-03-29"), {"2027-03-28": span(1, 23)}),
        ("MK-RS", "2027-03-28 01:00", "2027-03-28 04:00", {"2027-03-28": [2, 3]}),
        ("MK-RS", "2027-10-31 01:00", "2027-10-31 04:00", {"2027-10-31": span(2, 5)}),
        ("MK-RS", "2027-10-31 02:00+02:00", "2027-10-31 02:00+01:00", {"2027-10-31": [3]}),
        ("MK-RS", "2027-10-31 23:00", "2027-11-01 01:00", {"2027-10-31": [25], "2027-11-01": [1]}),
        ("RS-BA", "2027-03-28 01:45", "2027-03-28 03:15", {"2027-03-28": [8, 9]}),
        ("BA-RS", "2027-10-31 02:45+01:00", "2027-11-01 00:15", {"2027-10-31": span(16, 100), "2027-11-01": [1]}),
        (
            "BA-RS",
            *pd.date_range("2027-10-31 00:45Z", periods=2, freq="30min").tz_convert("CET"),
            {"2027-10-31": [12, 13]},
        ),
    ]
    refused = [
        ("MK-RS", "2027-01-15 08:15", "2027-01-15 09:00", "every 60 minutes"),
        ("BA-RS", "2027-01-15 08:15", "2027-01-15 08:20", "`end`: 2027-01-15 08:20:00 CET"),
        ("MK-RS", "2027-10-31 02:00", "2027-10-31 04:00", "clocks change"),
        ("MK-RS", "2027-03-28 01:00", "2027-03-28 02:00", "clocks change"),
        ("MK-RS", DAY, DAY, "later than"),
        ("MK-RS", DAY, "2029-01-01", "366 days"),
        ("MK-RS", "08:00", DAY, "no time"),
        ("MK-RS", DAY, "9999-12-31", "out of range"),
        ("MK-BG", DAY, "2027-01-16", "no direction"),
    ]
    async with Client(market.url) as client:
        for *asked, expected in cases:
            assert {str(day): periods for day, periods in (await client.periods_between(*asked)).items()} == expected
        for *asked, complaint in refused:
            with pytest.raises(Refused, match=complaint):
                await client.periods_between(*asked)
