"""The client on a border whose rules change."""

from datetime import date

import pytest

from intraday.client import Client, Refused
from intraday.client.http import Http
from tests.harness import DAY

QUARTERS_FOR_A_DAY = """
[[borders]]
name = "MK-RS"
last_day = 2027-12-31
[[borders.changes]]
from = 2027-10-31
resolution_minutes = 15
[[borders.changes]]
from = 2027-11-01
resolution_minutes = 60
"""


async def test_each_day_of_a_range_has_its_own_periods(start_market):
    market = await start_market(QUARTERS_FOR_A_DAY)
    async with Client(market.url) as client:
        across = await client.periods_between("RS-MK", "2027-10-30 23:00", "2027-11-01 02:00")
        assert list(across.values()) == [[24], list(range(1, 101)), [1, 2]]
        for start, end, periods in [
            ("2027-10-30 23:00", "2027-10-31 00:30", [[24], [1, 2]]),
            ("2027-10-31 23:45", "2027-11-01 00:00", [[100]]),
        ]:
            assert list((await client.periods_between("MK-RS", start, end)).values()) == periods
        with pytest.raises(Refused, match=r"`end`.*every 60 minutes"):
            await client.periods_between("MK-RS", "2027-10-31 23:45", "2027-11-01 00:15")

        [today], [then] = await client.borders(), await client.borders("2027-10-31")
        assert (today.resolution_minutes, then.resolution_minutes, today.last_day) == (60, 15, date(2027, 12, 31))
        assert today.changes[0] == {"from": "2027-10-31", "resolution_minutes": 15}


async def test_a_server_that_knows_no_changes_is_not_asked_for_a_day(market, monkeypatch):
    call = Http.call

    async def call_older(*arguments, **query):
        assert not query
        borders = (await call(*arguments))["borders"]
        return {"borders": [{k: v for k, v in each.items() if k not in ("changes", "last_day")} for each in borders]}

    monkeypatch.setattr(Http, "call", call_older)
    async with Client(market.url) as client:
        assert [(each.changes, each.last_day) for each in await client.borders(DAY)] == [([], None)] * 3
        assert await client.periods_between("MK-RS", f"{DAY} 08:00", f"{DAY} 10:00") == {date(2027, 1, 15): [9, 10]}
