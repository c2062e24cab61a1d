"""Restrictions and halts, and who may lift them."""

import asyncio

import pytest

from tests.burst import Burst
from tests.harness import DAY, NO_RATE_LIMIT


async def restrict(market, mw, periods=None, **options):
    where = {"border": options.pop("border")} if "border" in options else {"direction": "MK-RS"}
    body = {**where, "day": DAY, "periods": periods, "mw": mw, "reason": "a line has tripped"}
    return (await market.ok("POST", "/restrictions", body, **options))["id"]


async def test_a_restriction_lets_so_many_more_megawatts_through(market):
    await market.set_ntc(100)
    trader = await market.trader()
    await market.request(trader, "before", [9], 30)
    key = await restrict(market, 20, [9, 10])
    assert (await market.capacity())["atc"][7:11] == [100, 20, 20, 100]
    assert (await market.request(trader, "most", [9], 50, min_mw=1))["mw"] == 20
    await market.set_ntc(500)
    used_up = await market.request(trader, "used up", [9], 1)
    assert (used_up["code"], used_up["available_mw"]) == ("insufficient_atc", 0)
    await market.ok("DELETE", f"/restrictions/{key}")
    assert (await market.capacity())["atc"][7:11] == [500, 450, 500, 500]


async def test_the_tightest_holds_and_none_raises_the_atc(market):
    await market.set_ntc(100)
    await restrict(market, 900, [1, 2, 3])
    tightest = await restrict(market, 10, [2, 3])
    await restrict(market, 40, [3, 4])
    assert (await market.capacity())["atc"][:5] == [100, 10, 10, 40, 100]
    await market.request(await market.trader(), "r", [3], 6)
    await market.ok("DELETE", f"/restrictions/{tightest}")
    assert (await market.capacity())["atc"][:5] == [100, 100, 34, 40, 100]


async def test_a_border_is_halted_for_the_rest_of_the_day(market):
    await market.set_ntc(100, "RS-MK")
    await market.move_clock("2027-01-15T13:10:00Z")  # 14:10 local time, in period 15
    await restrict(market, 0, border="MK-RS")
    halted = [(await market.capacity(direction))["halted_periods"] for direction in ("MK-RS", "RS-MK", "MK-BG")]
    assert halted == [list(range(15, 25)), list(range(15, 25)), []]
    assert (await market.request(await market.trader(), "r", [20], 1, "RS-MK"))["code"] == "halted"
    late = {"direction": "MK-RS", "day": DAY, "periods": [14, 15], "mw": 0, "reason": "late"}
    assert await market.refused("POST", "/restrictions", late) == (409, "period_delivered")


@pytest.mark.parametrize(("mw", "code"), [(0, "halted"), (25, "insufficient_atc")])
async def test_a_restriction_falls_between_two_requests_of_a_burst(start_market, mw, code):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(100_000)
    async with Burst(market) as burst:
        await burst.more(100)
        await restrict(market, mw)
        await burst.more(200)

    rows = await market.all_pages("/journal", "entries", border="MK-RS")
    [placed] = [row["seq"] for row in rows if row["event"] == "book_restricted"]
    after = [result.get("code", "accepted") for result in burst.results if result["seq"] > placed]
    assert {result["status"] for result in burst.results if result["seq"] < placed} == {"accepted"}
    assert after == ["accepted"] * mw + [code] * (len(after) - mw) and code in after
    assert await market.problems() == []


async def test_lifting_takes_an_operator_of_each_tso(market):
    await market.set_ntc(100)
    ems, colleague = await market.account("ems-day", tso="EMS"), await market.account("ems-night", tso="EMS")
    mepso, eso = await market.account("mepso", tso="MEPSO"), await market.account("eso", tso="ESO")
    path = f"/restrictions/{await restrict(market, 0, token=ems)}"

    for outsider in (eso, await market.account("office")):
        assert await market.refused("DELETE", path, token=outsider) == (403, "forbidden")
    for token in (ems, ems, colleague):
        status, pending = await market.call("DELETE", path, token=token)
        assert (status, pending["status"], (await market.capacity())["atc"][0]) == (202, "lifting", 0)
    [listed] = (await market.ok("GET", "/restrictions", status="lifting"))["restrictions"]
    assert [(approval["tso"], approval["author"]) for approval in listed["approvals"]] == [("EMS", "ems-day")]

    status, lifted = await market.call("DELETE", path, token=mepso)
    assert (status, lifted["status"], lifted["author"], lifted["lifted_by"]) == (200, "lifted", "ems-day", "mepso")
    assert (await market.capacity())["atc"][0] == 100
    assert await market.refused("DELETE", path) == (409, "already_lifted")


async def test_both_tsos_may_approve_at_the_same_moment(market):
    tokens = [await market.account(tso.lower(), tso=tso) for tso in ("EMS", "MEPSO")]
    path = f"/restrictions/{await restrict(market, 0)}"
    answers = await asyncio.gather(*(market.call("DELETE", path, token=token) for token in tokens))
    assert sorted(status for status, _ in answers) == [200, 202]


async def test_an_administrator_lifts_alone_and_records_the_agreement(market):
    await market.account("ems", tso="EMS")
    path = f"/restrictions/{await restrict(market, 0)}"
    await market.ok("DELETE", path, {"agreement": "by telephone at 14:20"})
    for_staff, for_public = await market.ok("GET", path), await market.ok("GET", path, token=None)
    assert (for_staff["status"], for_staff["agreement"]) == ("lifted", "by telephone at 14:20")
    assert for_public == for_staff | {"author": None, "lifted_by": None, "agreement": None}


async def test_an_operator_lifts_alone_where_the_tsos_have_no_accounts(market):
    operator = await market.account("office")
    await market.account("eso", tso="ESO")
    lifted = await market.ok("DELETE", f"/restrictions/{await restrict(market, 0)}", token=operator)
    assert lifted["status"] == "lifted"
