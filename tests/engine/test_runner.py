import asyncio
from collections import Counter

import pytest

from intraday.server.subjects import REGISTRY
from tests.chain import MK_RS_ONLY, SystemTime, agree, at, auction, bid, flat, long_term_right, rights_of, send_bids
from tests.harness import DAY, Market, eventually, request


async def jobs(market, **query):
    return await market.all_pages("/jobs", "jobs", **query)


async def test_jobs_run_in_order_each_at_its_own_time(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    await market.set_ntc(100)
    assert {job["due"] for job in await jobs(market, status="coming")} >= {at("08:30"), at("09:00"), at("15:30")}
    await market.move_clock(at("18:00"))
    done = [job for job in await jobs(market, status="done") if job["due"] > at("07:00") and "RS-MK" not in job["id"]]
    times = [at(time) for time in ("08:30", "09:00", "09:45", "10:00", "10:15", "11:00", "12:00", "15:30")]
    assert [job["due"] for job in done] == [job["ran_at"] for job in done] == times


@pytest.mark.parametrize(("eve", "utc"), [("2027-03-27", "08:00"), ("2027-03-28", "07:00"), ("2027-10-31", "08:00")])
async def test_local_times_hold_across_clock_changes(start_market, eve, utc):
    market = await start_market(MK_RS_ONLY, clock=f"{eve}T00:00:00Z")
    offers = [job["due"] for job in await jobs(market, day=eve) if job["title"].startswith("Publish the offer")]
    assert offers == [f"{eve}T{utc}:00.000000Z"] * 2


async def test_idle_years_are_passed_over(start_market):
    market = await start_market(MK_RS_ONLY)
    await market.move_clock(at("09:00", "2047-06-01"))
    assert len(await market.all_pages("/journal", "entries", border="MK-RS")) < 200
    await market.set_ntc(5, day="2047-06-02")
    assert (await auction(market, "MK-RS-D-20470602"))["status"] == "open"
    assert (await auction(market, "MK-RS-D-20400101"))["status"] == "cancelled"


async def test_several_servers_run_each_job_once(start_market, start_redis):
    redis = await start_redis()
    markets = [await start_market(MK_RS_ONLY, clock=at("08:00"), redis=redis.url) for _ in range(3)]
    await markets[0].set_ntc(100)
    trader = await markets[1].trader()
    await markets[2].move_clock(at("09:00"))
    await send_bids(markets[2], trader, bid(10, "1"))
    await asyncio.gather(*(market.call("POST", "/clock", {"now": at("18:00", "2027-01-17")}) for market in markets))

    entries = await markets[0].all_pages("/journal", "entries", border="MK-RS")
    runs = Counter((e["job"]["kind"], e["job"]["subject"], e["job"]["due"]) for e in entries if e["event"] == "job_ran")
    assert len(runs) > 15 and set(runs.values()) == {1}
    assert [right["mw"][0] for right in await rights_of(markets[0], trader)] == [10]
    assert await markets[0].problems() == []


async def test_a_failing_job_is_visible_retried_and_holds_intraday(start_market, monkeypatch):
    market = await start_market(MK_RS_ONLY, clock=at("09:00"))
    await market.set_ntc(100)
    holder, buyer = await market.trader(), await market.trader()
    await send_bids(market, holder, bid(60, "1"))
    await market.move_clock(at("11:00"))
    await agree(market, holder, (await rights_of(market, holder))[0]["cai"], buyer, [60] + [0] * 23)
    watcher = await market.socket(buyer)
    await watcher.subscribe(direction="MK-RS", day=DAY)
    working = REGISTRY.jobs["daily_cutoff"]

    async def fail_at_the_end(run):
        await working(run)
        raise RuntimeError("a planted fault")

    with monkeypatch.context() as planted:
        planted.setitem(REGISTRY.jobs, "daily_cutoff", fail_at_the_end)
        await market.move_clock(at("18:00"))
        [failing] = await jobs(market, status="failing")
        assert (failing["id"], failing["error"]) == (f"daily_cutoff/{DAY}", "RuntimeError: a planted fault")
        metrics = await market.ok("GET", "/metrics")
        assert 'intraday_failing_jobs{border="MK-RS"} 1.0' in metrics
        assert 'intraday_jobs_total{border="MK-RS",kind="daily_cutoff",outcome="failed"}' in metrics
        book = await market.capacity()
        assert (book["scheduled"], book["first_open_period"]) == (flat(0), None)
        assert (await watcher.request("r", [1], 100))["code"] == "unavailable"

    assert (await watcher.receive("atc", first_open_period=1))["mw"][0] == 40
    assert (await watcher.request("r", [1], 100))["available_mw"] == 40
    assert await jobs(market, status="failing") == []
    assert await market.problems() == []


async def test_an_auction_does_not_overtake_a_day_that_could_not_be_planned(start_market, monkeypatch):
    market = await start_market(MK_RS_ONLY, clock=at("12:00", "2027-01-12"))
    await market.set_ntc(100)
    holder = await market.trader()
    await agree(market, holder, await long_term_right(market, holder, 70), holder, 70)
    await market.ok("POST", "/auctions/MK-RS-D-20270115/postponement", {"minutes": 1, "reason": "to store it early"})

    async def fail(run):
        raise RuntimeError("a planted fault")

    with monkeypatch.context() as planted:
        planted.setitem(REGISTRY.jobs, "plan", fail)
        await market.move_clock(at("09:05"))
        assert (await auction(market))["offered_mw"] is None

    async def offer():
        return (await auction(market))["offered_mw"]

    assert await eventually(offer) == flat(30)


async def test_daily_rights_are_matched_on_a_day_that_was_planned_without_auctions(tmp_path):
    async with Market.start(tmp_path, MK_RS_ONLY + "daily_auction = { enabled = false }", at("08:00")) as market:
        await market.set_ntc(100)
    async with Market.start(tmp_path, MK_RS_ONLY, at("08:00")) as market:
        holder = await market.trader()
        await market.ok("POST", "/auctions/MK-RS-D-20270115/postponement", {"minutes": 1, "reason": "to start it"})
        await market.move_clock(at("09:10"))
        await send_bids(market, holder, bid(60, "1"))
        await market.move_clock(at("11:00"))
        await agree(market, holder, (await rights_of(market, holder))[0]["cai"], holder, [60] + [0] * 23)
        await market.move_clock(at("18:00"))
        assert (await market.request(holder, "r", [1], 100))["available_mw"] == 40


def real_market(directory, system):
    return Market.start(directory, clock=None, system_clock=system.clock())


@pytest.mark.parametrize(
    ("back_at", "statuses"),
    [
        ("09:10:30", ["open", "open", "open"]),
        ("09:20", ["open", "cancelled", "open"]),  # for such an outage MK-RS takes bids again, and MK-BG cancels
        ("11:59", ["open", "cancelled", "published"]),
        ("12:30", ["cancelled", "cancelled", "cancelled"]),  # BA-RS needs results by 12:00
        ("13:01", ["cancelled", "cancelled", "cancelled"]),
    ],
)
async def test_downtime_while_bids_are_taken(tmp_path, back_at, statuses):
    directions, system = ("MK-RS", "MK-BG", "BA-RS"), SystemTime(at("09:10"))
    async with real_market(tmp_path, system) as market:
        trader = await market.trader()
        for direction in directions:
            await market.set_ntc(100, direction)
            await send_bids(market, trader, bid(10, "1"), auction=f"{direction}-D-20270115")
    system.now = at(back_at)
    async with real_market(tmp_path, system) as market:
        assert [(await auction(market, f"{way}-D-20270115"))["status"] for way in directions] == statuses
        assert len(await rights_of(market, trader)) == statuses.count("published")
        assert await market.problems() == []


async def test_late_results_can_be_contested_for_the_whole_hour(tmp_path):
    system, key = SystemTime(at("09:10")), "MK-BG-D-20270115"
    config = '[[borders]]\nname = "MK-BG"\ndaily_auction = { cancel_if_down = false }'
    async with Market.start(tmp_path, config, None, system_clock=system.clock()) as market:
        trader = await market.trader()
        await market.set_ntc(100, "MK-BG")
        system.now = at("12:00")

        async def is_published():
            return (await auction(market, key))["status"] == "published"

        await eventually(is_published)
        complaint = "POST", f"/auctions/{key}/complaints", {"text": "Our bid was lost."}
        system.now = at("13:00")
        await market.ok(*complaint, token=trader.token)
        system.now = at("13:00:01")
        assert await market.refused(*complaint, token=trader.token) == (409, "deadline_missed")
        assert await market.problems() == []


async def test_days_of_downtime_are_caught_up_before_intraday_opens(tmp_path):
    system = SystemTime(at("12:00", "2027-01-10"))
    async with real_market(tmp_path, system) as market:
        await market.set_ntc(100)
        holder = await market.trader()
        award = {"holder": holder.eic, "timeframe": "monthly", "direction": "MK-RS", "mw": 70}
        cai = (await market.ok("POST", "/awards", award | {"first_day": DAY, "last_day": DAY}))["cai"]
        await agree(market, holder, cai, holder, 70)
    system.now = at("19:00")
    async with real_market(tmp_path, system) as market:
        assert (await market.ok("POST", "/requests", request("r", mw=31), token=holder.token))["available_mw"] == 30
        assert (await auction(market))["status"] == "cancelled"


async def test_on_a_real_clock_jobs_run_by_themselves(tmp_path):
    system = SystemTime(at("08:59:59"))
    async with real_market(tmp_path, system) as market:
        await market.set_ntc(100)
        system.now = at("09:00:01")

        async def is_open():
            return (await auction(market))["status"] == "open"

        await eventually(is_open)
        assert (await auction(market))["times"]["bids_close"] == at("09:30")
