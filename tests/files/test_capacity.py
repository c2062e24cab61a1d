"""Operators' imports, through a running server."""

import pytest

from tests.files.samples import cim_series, publication
from tests.harness import DAY

TABLE = f"day,hour,MK-RS,RS-MK\n{DAY},1,500,400\n{DAY},2,510.9,n/e\n".encode()


async def send(market, data, kind="ntc", **options):
    return await market.ok(
        "POST", "/imports", data if isinstance(data, bytes) else data.encode(), **{"as": kind}, **options
    )


async def test_a_preview_says_what_the_import_then_does(market):
    await market.set_ntc([300, 510], periods=[1, 2])
    preview = await send(market, TABLE, dry_run="true")
    assert preview["capacity"] == [
        {"direction": "MK-RS", "day": DAY, "periods": [1], "old_mw": [300], "new_mw": [500]},
        {"direction": "RS-MK", "day": DAY, "periods": [1], "old_mw": [None], "new_mw": [400]},
    ]
    rounded = {"direction": "MK-RS", "day": DAY, "periods": [2], "lowest": ["510.9"], "highest": ["510.9"], "mw": [510]}
    assert (preview["unchanged_periods"], preview["roundings"]) == (1, [rounded])
    assert (await market.capacity())["ntc"][:3] == [300, 510, None]

    assert await send(market, TABLE) == preview | {"dry_run": False}
    assert (await market.capacity())["ntc"][:3] == [500, 510, None]
    assert (await market.capacity("RS-MK"))["ntc"][:3] == [400, None, None]
    seq = (await market.capacity())["seq"]
    assert (await send(market, TABLE))["capacity"] == []
    assert (await market.capacity())["seq"] == seq


async def test_the_example_of_the_rules_from_files(market):
    await send(market, publication(cim_series("MK-RS", [500] * 24), cim_series("RS-MK", [400] * 24)))
    nominated = [("MK-RS", "A06", 180), ("MK-RS", "A01", 120), ("RS-MK", "A06", 50), ("RS-MK", "A01", 0)]
    schedules = publication(*(cim_series(way, [mw] * 24, "B08", contract) for way, contract, mw in nominated))
    await send(market, schedules, "long_term")
    await send(market, schedules, "daily")
    assert (await market.capacity())["atc"] == [250] * 24
    assert (await market.capacity("RS-MK"))["atc"] == [650] * 24


async def test_a_varying_schedule_counts_high_for_its_direction_and_low_for_the_other(market):
    await market.set_ntc(500)
    await market.set_ntc(400, "RS-MK")
    quarters = cim_series("MK-RS", [100.2, 40.9, 70, 70] * 24, "A06", resolution="PT15M")
    report = await send(market, publication(quarters), "daily")
    for each in (report["capacity"][0], report["roundings"][0]):
        assert each["netting_mw"] == [40] * 24
    assert (await market.capacity())["atc"] == [399] * 24
    assert (await market.capacity("RS-MK"))["atc"] == [440] * 24
    trader = await market.trader()
    assert (await market.request(trader, "a", [9], 441, "RS-MK"))["available_mw"] == 440

    cut = {
        "direction": "MK-RS",
        "day": DAY,
        "periods": [2],
        "reduce_by_mw": 30,
        "cause": "emergency",
        "reason": "A fault",
    }
    await market.ok("POST", "/curtailments", cut)
    await market.set_schedules("daily", 90, periods=[1])
    assert (await market.capacity("RS-MK"))["counter_scheduled"][:3] == [90, 10, 40]


async def test_the_daily_offer_nets_the_low_value(start_market):
    market = await start_market(clock="2027-01-14T06:00:00Z")
    await market.set_ntc(400, "RS-MK")
    await send(market, f"day,MK-RS\n{DAY},99.5", "long_term")
    await market.move_clock("2027-01-14T08:00:00Z")
    assert (await market.ok("GET", "/auctions/RS-MK-D-20270115"))["offered_mw"] == [499] * 24


async def test_a_period_covered_in_part_can_only_get_safer(market):
    await market.set_ntc([50, 500], periods=[1, 2])
    table = "start,MK-RS\n" + "".join(f"{DAY} 0{hour}:15,100\n" for hour in range(3))
    report = await send(market, table)
    assert (await market.capacity())["ntc"][:3] == [50, 100, None]
    assert report["left_out"][0]["what"] == f"MK-RS on {DAY}, periods 1-3 (00:00-03:00)"
    await market.set_schedules("daily", [20, 300], periods=[1, 2])
    await send(market, table, "daily")
    assert (await market.capacity())["scheduled"][:3] == [100, 300, 100]
    assert (await market.capacity("RS-MK"))["counter_scheduled"][:3] == [20, 100, 0]


@pytest.mark.parametrize(
    ("heading", "given", "used", "period"),
    [
        ("time", None, "CET", 8),
        ("time", "UTC", "UTC", 9),
        ("time", "Europe/Sofia", "Europe/Sofia", 7),
        ("time (UTC)", "EET", "UTC", 9),
    ],
)
async def test_the_report_names_the_zone_used(market, heading, given, used, period):
    report = await send(market, f"{heading},MK-RS\n{DAY} 07:00,5", **({"time_zone": given} if given else {}))
    assert (report["time_zone"], report["capacity"][0]["periods"]) == (used, [period])


async def test_delivered_periods_are_left_out(market):
    await market.set_ntc(100, day="2027-01-14")
    report = await send(market, "day,MK-RS\n2027-01-13,7\n2027-01-14,7")
    assert (await market.capacity(day="2027-01-14"))["ntc"] == [100] * 18 + [7] * 6
    assert (await market.capacity(day="2027-01-13"))["ntc"] == [None] * 24
    assert [each["reason"] for each in report["left_out"]] == ["it has been delivered"] * 2
    assert await market.refused("POST", "/imports?as=ntc", b"day,MK-RS\n2027-01-13,7") == (409, "period_delivered")


@pytest.mark.parametrize("last_row", ["2027-01-16,x,", "2027-01-16,,5", "2029-01-16,5,"])
async def test_whole_or_not_at_all(market, last_row):
    table = f"day,MK-RS,BA-RS\n{DAY},500,\n{last_row}".encode()
    assert await market.refused("POST", "/imports?as=ntc", table) == (400, "invalid_request")
    assert (await market.capacity())["ntc"] == [None] * 24


async def test_one_border_at_a_time_and_each_tso_its_own_value(market):
    table, token = f"day,MK-RS,MK-BG\n{DAY},500,200".encode(), await market.account("ems-dispatch", tso="EMS")
    await market.set_ntc(450)
    report = await send(market, table, border="MK-RS", token=token)
    assert [each["what"] for each in report["left_out"]] == ["column 'MK-BG'"]
    assert (await market.capacity())["ntc_by_tso"] == {"EMS": [500] * 24, "MEPSO": [450] * 24}
    assert await market.refused("POST", "/imports?as=ntc", f"day,MK-BG\n{DAY},1".encode(), token=token) == (
        403,
        "forbidden",
    )
    assert (await market.capacity("MK-BG"))["ntc"] == [None] * 24


async def test_an_older_version_does_not_replace_a_newer(market):
    newer, older = (publication(cim_series("MK-RS", [mw] * 24), version=n).encode() for n, mw in ((2, 100), (1, 900)))
    await send(market, newer)
    assert await market.refused("POST", "/imports?as=ntc", older) == (409, "version_conflict")
    await market.set_ntc(5)
    await send(market, newer)
    assert (await market.capacity())["ntc"] == [100] * 24


async def test_a_repeat_gets_the_first_answer_and_changes_nothing(market):
    first = await send(market, TABLE, key="k")
    await market.set_ntc(7)
    assert await send(market, TABLE, key="k") == first
    assert (await market.capacity())["ntc"] == [7] * 24
    other = TABLE.replace(b"500", b"501")
    assert await market.refused("POST", "/imports?as=ntc", other, key="k") == (409, "idempotency_key_reused")
