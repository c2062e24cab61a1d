"""Intraday auctions, and the requests for what they leave. The first sells the whole day, the second from 16:00."""

import asyncio
from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import product

import pytest
from lxml import etree

from intraday.book.queries.capacity import load_book
from intraday.book.sales import BookAuctioned
from intraday.client import Bid, Client
from intraday.engine.backup import back_up, restore
from intraday.engine.callers import ITSELF
from intraday.market.configuring import make_border
from intraday.market.refusals import Refusal
from intraday.server.subjects import REGISTRY
from intraday.store.location import Location
from tests.chain import EVE, SystemTime, agree, at, auction, bid, flat, rights_of, send_bids
from tests.files.samples import bid as bid_series
from tests.files.samples import bid_document
from tests.harness import DAY, NO_RATE_LIMIT, Market, eventually
from tests.money import invoices

FIRST, SECOND = "MK-RS-I-20270115-1", "MK-RS-I-20270115-2"
EVENING = {"day": "before", "bids_open": "16:00", "bids_close": "16:30", "results": "16:35"}
EVENING |= {"first_hour": 0, "last_hour": 23}
MORNING = {"day": "same", "bids_open": "10:10", "bids_close": "10:40", "results": "10:45"}
MORNING |= {"first_hour": 16, "last_hour": 23}


def config(*auctions, more=""):
    tables = (", ".join(f"{key} = {value!r}" for key, value in each.items()) for each in auctions or (EVENING, MORNING))
    listed = ", ".join(f"{{ {table} }}" for table in tables)
    return f'{NO_RATE_LIMIT}[[borders]]\nname = "MK-RS"\nintraday_auctions = [{listed}]\n{more}\n'


@pytest.fixture
async def start(start_market):
    """Starts markets at 15:45 on the day before, with 100 MW each way. Each must verify afterwards."""
    started = []

    async def start(settings=None, day=DAY, eve=EVE, **options):
        started.append(market := await start_market(settings or config(), at("15:45", eve), **options))
        for direction in ("MK-RS", "RS-MK"):
            await market.set_ntc(100, direction, day)
        return market

    yield start
    for market in started:
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        assert await market.problems() == []


async def sell(market, key, *bids):
    """Run an auction from its opening to its results. Each bid is (trader, MW, price, period)."""
    times = (await auction(market, key))["times"]
    await market.move_clock(times["bids_open"])
    for trader in {each[0].eic: each[0] for each in bids}.values():
        await send_bids(market, trader, *(bid(*each[1:]) for each in bids if each[0] is trader), auction=key)
    await market.move_clock(times["results"])


async def held(market, trader, period):
    return sum(right["mw"][period - 1] for right in await rights_of(market, trader))


async def test_two_auctions_and_the_requests_share_the_capacity(start):
    market = await start()
    a, b = await market.trader(), await market.trader()
    await market.set_schedules("daily", 20)
    await sell(market, FIRST, (a, 50, "5", 9), (b, 50, "3", 9), (a, 30, "2", 17))
    assert (await auction(market, FIRST))["offered_mw"] == flat(80)
    results = (await market.ok("GET", f"/auctions/{FIRST}/results", token=None))["periods"]
    assert [(results[i]["allocated_mw"], results[i]["price"]) for i in (8, 16)] == [(80, "3.00"), (30, "0.00")]
    [own], [right] = (
        (await market.ok("GET", f"/auctions/{FIRST}/bids", token=b.token))["sets"],
        await rights_of(market, b),
    )
    assert (right["cai"], right["timeframe"], right["auction"], right["mw"][8]) == (own["cai"], "intraday", FIRST, 30)

    await market.move_clock(at("18:00"))
    book = await market.capacity()
    assert (book["allocated"][8], book["atc"][8], book["atc"][16]) == (80, 0, 50)
    assert (book["first_open_period"], book["reserved_periods"]) == (1, list(range(17, 25)))
    assert (await market.request(a, "sold", [9], 1))["code"] == "insufficient_atc"
    assert (await market.request(a, "free", [16], 80))["mw"] == 80
    early = await market.request(a, "early", [16, 17], 1)
    assert (early["code"], "2027-01-15 10:45 CET" in early["message"]) == ("gate_not_open", True)

    await market.move_clock(at("10:10", DAY))
    assert (await auction(market, SECOND))["offered_mw"] == [0] * 16 + [50] + [80] * 7
    status, refusal = await market.call("PUT", f"/auctions/{SECOND}/bids", {"bids": [bid(1, "1", 16)]}, token=a.token)
    assert (status, refusal["reasons"][0]["code"]) == (422, "unknown_period")
    await sell(market, SECOND, (b, 45, "1", 17))
    assert (await market.request(a, "rest", [17], 99, min_mw=1))["mw"] == 5
    assert await market.request(a, "early", [16, 17], 1) == early
    explained = await market.ok("GET", "/explain", token=a.token, direction="MK-RS", day=DAY, id="early")
    assert explained["gate_opened"] == at("10:45", DAY)
    past = await market.ok("GET", f"/capacity/MK-RS/{DAY}", at=at("10:44", DAY))
    assert (past["allocated"][16], past["reserved_periods"][0]) == (30, 17)
    listed = await market.ok("GET", "/auctions", day=DAY, direction="MK-RS", timeframe="intraday")
    assert [each["id"] for each in listed["auctions"]] == [FIRST, SECOND]


@pytest.mark.parametrize("change", ["halt", "restriction", "ntc", "schedules"])
async def test_what_changes_between_offer_and_clearing_holds(start, change):
    market = await start()
    trader = await market.trader()
    await market.move_clock(at("16:00"))
    await send_bids(market, trader, bid(70, "1", 9), auction=FIRST)
    restriction = {"direction": "MK-RS", "day": DAY, "reason": "Storm"}
    await {
        "halt": lambda: market.ok("POST", "/restrictions", restriction | {"mw": 0}),
        "restriction": lambda: market.ok("POST", "/restrictions", restriction | {"mw": 25}),
        "ntc": lambda: market.set_ntc(25),
        "schedules": lambda: market.set_schedules("daily", 75),
    }[change]()
    await market.move_clock(at("18:00"))
    assert await held(market, trader, 9) == (0 if change == "halt" else 25)
    assert (await market.request(trader, "more", [9], 1))["status"] == "rejected"


async def test_auctions_and_requests_draw_on_one_allowance_until_it_is_lifted(start):
    market = await start()
    trader = await market.trader()
    await market.ok("POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "mw": 40, "reason": "Storm"})
    await sell(market, FIRST, (trader, 10, "1", 17), (trader, 10, "1", 16))
    await market.move_clock(at("18:00"))
    await market.request(trader, "a", [16], 7)
    await sell(market, SECOND, (trader, 12, "1", 17))
    assert (await market.capacity())["restricted_to"][15:18] == [23, 18, 40]
    assert (await market.request(trader, "b", [17], 99, min_mw=1))["mw"] == 18
    await market.ok("DELETE", "/restrictions", direction="MK-RS", day=DAY)
    assert (await market.request(trader, "c", [17], 99, min_mw=1))["mw"] == 60


@pytest.mark.parametrize(("netting", "back"), [("false", 100), ("true", 160)])
async def test_an_award_raises_the_other_direction_only_with_netting(start, netting, back):
    market = await start(config(more=f"intraday_netting = {netting}"))
    trader = await market.trader()
    await sell(market, FIRST, (trader, 60, "1", 9))
    await market.move_clock(at("18:00"))
    assert (await market.request(trader, "back", [9], 999, "RS-MK", min_mw=1))["mw"] == back


async def test_requests_wait_for_a_postponed_auction_and_not_for_a_cancelled_one(start):
    market = await start()
    trader, watcher = await market.trader(), await market.socket()
    await market.ok("POST", f"/auctions/{FIRST}/postponement", {"minutes": 120, "reason": "Late NTC"})
    too_far = {"minutes": 276, "reason": "Later"}  # results at 23:11, and nominations close at 23:15
    assert (await market.refused("POST", f"/auctions/{FIRST}/postponement", too_far))[1] == "deadline_missed"
    await market.move_clock(at("18:10"))
    await watcher.subscribe(direction="MK-RS", day=DAY)
    assert (await watcher.receive("atc"))["first_open_period"] is None
    assert "18:35 CET" in (await market.request(trader, "a"))["message"]
    await market.ok("POST", f"/auctions/{FIRST}/cancellation", {"reason": "No time"})
    assert (await watcher.receive("atc", first_open_period=1))["reserved_periods"] == list(range(17, 25))
    assert (await market.request(trader, "b", mw=100))["status"] == "accepted"
    assert (await market.request(trader, "c", [17]))["code"] == "gate_not_open"


async def test_an_auction_waits_for_the_ntc_of_its_own_hours(start_market):
    market = await start_market(config(MORNING), at("10:00", DAY))
    await market.move_clock(at("10:30", DAY))
    assert [FIRST in each["message"] for each in await market.alarms("auction_delayed")].count(True) == 1
    await market.set_ntc(100, periods=list(range(17, 25)))
    offered = await auction(market, FIRST)
    assert (offered["status"], offered["times"]["results"]) == ("open", at("11:05", DAY))


@pytest.mark.parametrize(("back_at", "won"), [("23:09", 60), ("23:14", 0)])
async def test_a_late_clearing_sells_only_what_can_be_nominated(tmp_path, back_at, won):
    time, settings = SystemTime(at("15:59")), config(more="daily_auction.repeat_if_down = false")
    async with Market.start(tmp_path, settings, None, system_clock=time.clock()) as market:
        trader = await market.trader()
        await market.set_ntc(100)
        time.now = at("16:00")
        await eventually(lambda: is_offered(market))
        await send_bids(market, trader, bid(60, "1", 1), bid(60, "1", 9), auction=FIRST)
    time.now = at(back_at)
    async with Market.start(tmp_path, settings, None, system_clock=time.clock()) as market:
        assert await held(market, trader, 1) == won
        assert (await market.request(trader, "rest", [9], 999, min_mw=1))["mw"] == 100 - won
        assert await market.problems() == []


async def test_an_outage_during_the_bidding_repeats_it_and_requests_wait(tmp_path):
    time = SystemTime(at("10:15", DAY))
    async with Market.start(tmp_path, config(MORNING), None, system_clock=time.clock()) as market:
        trader = await market.trader()
        await market.set_ntc(100)
        await send_bids(market, trader, bid(60, "1", 17), auction=FIRST)
    time.now = at("11:00", DAY)
    async with Market.start(tmp_path, config(MORNING), None, system_clock=time.clock()) as market:
        assert ((await auction(market, FIRST))["round"], await held(market, trader, 17)) == (2, 0)
        assert "11:35 CET" in (await market.request(trader, "a", [17]))["message"]


async def is_offered(market):
    return (await auction(market, FIRST))["status"] == "open"


async def test_servers_never_sell_the_same_mw_even_if_one_has_other_rules(start_redis, start_market, start):
    redis = (await start_redis()).url
    plain = await start_market(f'{NO_RATE_LIMIT}[[borders]]\nname = "MK-RS"\n', at("15:45"), redis=redis)
    late = EVENING | {"bids_open": "19:00", "bids_close": "19:30", "results": "19:35"}
    market = await start(config(late), redis=redis)
    trader = await market.trader()
    await market.ok("POST", "/restrictions", {"direction": "MK-RS", "day": DAY, "mw": 90, "reason": "Storm"})
    await market.move_clock(at("19:00"))
    await send_bids(market, trader, bid(70, "1", 9), auction=FIRST)
    await eventually(lambda: is_offered(plain))
    outcomes = Counter()

    async def keep_asking(server, name):
        socket, number = await server.socket(trader), 0
        while not outcomes["insufficient_atc"]:
            result = await socket.request(f"{name}{(number := number + 1)}", [9], 1)
            outcomes[result.get("code", "accepted")] += 1

    asking = asyncio.gather(*(keep_asking(each, name) for each, name in zip([market, plain] * 2, "abcd", strict=True)))
    await eventually(lambda: outcomes["gate_not_open"] > 8)
    await market.move_clock(at("19:35"))
    await asking
    assert (outcomes["accepted"], await held(market, trader, 9)) == (20, 90)


@pytest.mark.parametrize("events_per_commit", [200, 1])
async def test_awards_are_nominated_curtailed_reported_and_invoiced_as_intraday_rights(
    start, monkeypatch, events_per_commit
):
    for module in ("curtailment.jobs", "nominations.jobs.matching"):
        monkeypatch.setattr(f"intraday.{module}.EVENTS_PER_PIECE", events_per_commit)
    market = await start(config(more="daily_auction.enabled = false"))
    a, b, c = [await market.trader() for _ in range(3)]
    await market.ok("PUT", "/default-nominations/MK-RS/intraday", {"counterpart": b.eic}, token=b.token)
    await sell(market, FIRST, (a, 60, "5", 9), (b, 50, "4", 9), (a, 10, "1", 10), (c, 10, "1", 10))
    [cai_a], [cai_b], [cai_c] = [[right["cai"] for right in await rights_of(market, each)] for each in (a, b, c)]
    assert [len(await market.alarms("unnominated", each.token)) for each in (a, b)] == [1, 0]
    await agree(market, a, cai_a, c, [0] * 8 + [60, 10] + [0] * 14)
    await market.move_clock(at("18:00"))
    await market.set_ntc(120)
    granted = (await market.request(b, "r", [9], 20))["cai"]

    assert (await market.set_ntc(90))["overload"][8] == 30
    order = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": "overload", "cause": "emergency", "reason": "Trip"}
    report = await market.ok("POST", "/curtailments", order)
    assert {cut["cai"]: cut["cut_mw"][8] for cut in report["cuts"]} == {cai_a: 15, cai_b: 10, granted: 5}
    assert (await market.capacity())["allocated"][8:10] == [90, 20]

    await market.move_clock(at("08:50", DAY))
    pairs = await market.all_pages("/nominations", "nominations", day=DAY)
    assert {each["cai"]: each["confirmed_mw"][8] for each in pairs} == {cai_a: 45, cai_b: 30, granted: 15}
    assert (await market.set_ntc(0, periods=[9, 10]))["overload"][8:10] == [90, 10]

    await market.move_clock(at("12:00", "2027-02-01"))
    assert [(each["participant"], len(each["hours"])) for each in await market.all_pages("/breaches", "breaches")] == [
        (c.eic, 1)
    ]
    documents = {
        kind: etree.fromstring(
            (await market.ok("GET", f"/documents/{kind}", border="MK-RS", day=DAY, timeframe="intraday")).encode()
        )
        for kind in ("rights", "allocations")
    }
    assert {
        series.find("ContractIdentification").get("v"): sum(int(each.get("v")) for each in series.iter("Qty"))
        for series in documents["rights"].iter("RightsTimeSeries")
    } == {cai_a: 55, cai_b: 30, cai_c: 10, granted: 15}
    assert [each.get("v") for each in documents["allocations"].iter("AuctionIdentification")].count(FIRST) == 4
    billed = {each["participant"]: (each["timeframe"], each["net_eur"]) for each in await invoices(market)}
    assert billed == {a.eic: ("daily", "180.00"), b.eic: ("daily", "120.00")}  # what was left of each, at 4.00
    await market.move_clock(at("12:00", "2027-02-14"))
    [statement] = (await market.ok("GET", "/statements", month="2027-01"))["statements"]
    assert statement["invoiced_eur"] == "300.00"


async def test_bids_come_by_file_and_from_the_client(start):
    market = await start(config(EVENING | {"first_hour": 8}))
    by_file, bot = await market.trader(), await market.trader()
    await market.move_clock(at("16:00"))
    document = bid_document(by_file.eic, bid_series(FIRST, [(0, "0")] * 8 + [(70, "2.00")] + [(0, "0")] * 15))
    await market.ok("POST", "/imports", document, token=by_file.token)
    async with Client(market.url, bot.token) as client:
        assert (await client.auction(FIRST)).periods == list(range(9, 25))
        await client.bid(FIRST, [Bid(50, "1.00", 9)])
        await market.move_clock(at("16:35"))
        assert (await client.results(FIRST)).periods[8].price == Decimal("1.00")
    assert [await held(market, each, 9) for each in (by_file, bot)] == [70, 30]
    table = await market.ok("GET", "/exports/results", day=DAY, direction="MK-RS")
    assert [row.split(",")[4] for row in table.splitlines() if FIRST in row] == list(map(str, range(9, 25)))


async def test_a_debtor_that_may_still_request_cannot_bid(start):
    market = await start(config(EVENING, more='daily_auction.enabled = false\nsettlement.daily.bars = ["daily"]'))
    debtor, other = await market.trader(), await market.trader()
    await sell(market, FIRST, (debtor, 70, "2", 9), (other, 70, "1", 9))
    await market.move_clock(at("15:00", "2027-02-15"))
    await market.set_ntc(100, day="2027-02-16")
    await market.move_clock(at("16:00", "2027-02-15"))
    path, bids = "/auctions/MK-RS-I-20270216-1/bids", {"bids": [bid(1, "1")]}
    assert await market.refused("PUT", path, bids, token=debtor.token) == (403, "not_eligible")
    await market.move_clock(at("18:00", "2027-02-15"))
    assert (await market.request(debtor, "a", day="2027-02-16"))["status"] == "accepted"


async def test_verify_finds_an_auction_that_sold_more_than_there_was(start_market):
    market = await start_market(config(), at("15:45"))
    await market.set_ntc(100)

    async def oversell(transaction):
        await load_book(transaction, date.fromisoformat(DAY))
        transaction.record(BookAuctioned("MK-RS", date.fromisoformat(DAY), FIRST, [101] + [0] * 23))

    await market.hub.platform.transact(market.hub.platform.mirror("MK-RS"), ITSELF, oversell)
    rights, capacity = await market.problems()
    assert "differ from what it took" in rights and "sold 101 MW in period 1, and had 100 MW" in capacity


async def test_on_an_intraday_only_border_an_auction_waits_for_the_totals(start):
    market = await start(config(more='rules = "intraday-only"'))
    trader = await market.trader()
    await market.move_clock(at("16:05"))
    for kind, direction in product(("long_term", "daily"), ("MK-RS", "RS-MK")):
        assert "schedule total" in (await auction(market, FIRST))["reason"]
        await market.set_schedules(kind, 20 * (direction == "MK-RS"), direction)
    await send_bids(market, trader, bid(50, "1", 9), auction=FIRST)
    await market.move_clock(at("18:00"))
    assert (await market.request(trader, "rest", [9], 99, min_mw=1))["mw"] == 10


async def test_harmonised_ties_and_credit_limits_apply(start):
    market = await start(config(more='rules = "harmonised"'))
    limited, other = await market.trader(credit_limit_eur="150.00"), await market.trader()
    await market.set_ntc(31)
    await sell(market, FIRST, (limited, 20, "5", 9), (other, 30, "5", 9))
    assert [await held(market, each, 9) for each in (limited, other)] == [15, 15]
    await sell(market, SECOND, (limited, 10, "6", 17), (limited, 10, "5", 17))  # 75.00 is left, and both need 100.00
    assert await held(market, limited, 17) == 10


async def test_a_border_may_take_no_requests(start):
    market = await start(config(more="intraday_requests = false"))
    trader = await market.trader()
    await sell(market, FIRST, (trader, 60, "1", 9))
    await market.move_clock(at("18:00"))
    result = await market.request(trader, "a")
    assert (result["code"], "takes no requests" in result["message"]) == ("gate_closed", True)
    assert ((await market.capacity())["first_open_period"], await held(market, trader, 9)) == (None, 60)


@pytest.mark.parametrize(
    ("eve", "day", "minutes", "periods"),
    [
        ("2027-03-27", "2027-03-28", 60, range(3, 4)),
        ("2027-10-30", "2027-10-31", 60, range(3, 6)),
        ("2027-10-30", "2027-10-31", 15, range(9, 21)),
        (EVE, DAY, 15, range(9, 17)),
    ],
)
async def test_hours_are_those_of_the_local_clock(start, eve, day, minutes, periods):
    night = EVENING | {"first_hour": 2, "last_hour": 3}
    market = await start(config(night, more=f"resolution_minutes = {minutes}"), day, eve)
    await market.move_clock(at("16:00", eve))
    offered = (await auction(market, f"MK-RS-I-{day.replace('-', '')}-1"))["offered_mw"]
    assert [period for period, mw in enumerate(offered, 1) if mw] == list(periods)


async def test_the_missing_hour_takes_out_what_could_not_be_nominated(start):
    times = {"day": "same", "bids_open": "01:00", "bids_close": "01:20", "results": "01:30"}
    auctions = times | {"first_hour": 3, "last_hour": 4}, EVENING | {"first_hour": 2, "last_hour": 2}
    market = await start(config(*auctions), "2027-03-28", "2027-03-27")
    assert (await auction(market, "MK-RS-I-20270328-1"))["periods"] == [4]  # 03:00 is 30 minutes after the results
    assert (await auction(market, "MK-RS-I-20270328-2"))["status"] == "cancelled"


async def test_a_restart_with_other_rules_adds_and_removes_auctions(tmp_path):
    for settings, count in ((config(MORNING), 1), ('[[borders]]\nname = "MK-RS"\n', 0), (config(MORNING), 1)):
        async with Market.start(tmp_path, settings, at("18:00")) as market:
            listed = await market.ok("GET", "/auctions", day=DAY, direction="MK-RS", timeframe="intraday")
            assert [each["status"] for each in listed["auctions"]] == ["scheduled"] * count
            assert len((await market.capacity())["reserved_periods"]) == 8 * count


async def test_after_a_restore_an_auction_is_cleared_only_once_its_day_is_released(tmp_path):
    time = SystemTime(at("15:59"))
    async with Market.start(tmp_path / "old", config(), None, system_clock=time.clock()) as market:
        trader = await market.trader()
        await market.set_ntc(100)
        time.now = at("16:00")
        await eventually(lambda: is_offered(market))
        await send_bids(market, trader, bid(60, "1", 9), auction=FIRST)
        await back_up(market.hub.platform.store, tmp_path / "backup")
    await restore(REGISTRY, Location(tmp_path / "new"), tmp_path / "backup")
    time.now = at("17:00")
    async with Market.start(tmp_path / "new", config(), None, system_clock=time.clock()) as market:
        assert (await auction(market, FIRST))["status"] == "closed"
        await market.ok("DELETE", "/restrictions", border="MK-RS", day=DAY)
        await market.hub.job_runners["MK-RS"].run_due()
        assert await held(market, trader, 9) == 60


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"first_hour": 11}, "no time to nominate the hour from 11:00"),
        (
            {"day": "before", "results": "23:11", "bids_open": "22:00", "bids_close": "23:00", "first_hour": 0},
            "no time",
        ),
        ({"day": "before"}, "nominations.daily_cutoff"),
        ({"bids_close": "10:10"}, "`bids_open` must be before"),
        ({"results": "10:39"}, "`results` no earlier"),
        ({"last_hour": 15}, "must not exceed"),
        ({"last_hour": 24}, "from 0 to 23"),
        ({"day": "after"}, "before, same"),
    ],
)
def test_an_impossible_auction_is_refused_with_its_cause(change, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        make_border({"name": "MK-RS", "intraday_auctions": [EVENING, MORNING | change]})
    assert "intraday_auctions[1]" in refused.value.message
