"""The capacity chain across a restart with other rules. A day under way keeps its own, and later days get the new."""

import pytest

from tests.chain import agree, at, auction, bid, flat, long_term_right, nominate, rights_of, send_bids
from tests.changing import EVENING, FAR, MORNING, NEXT, change, get_under_way, rules, serving
from tests.harness import DAY, run_cli
from tests.money import (
    MONTHLY,
    award_of,
    credit_notes,
    curtail,
    go_to,
    invoices,
    pay,
    pick,
    status_of,
    win_a_day,
    win_february,
)

QUARTERS = "resolution_minutes = 15"


async def statuses(market, day):
    found = (await market.ok("GET", "/auctions", day=day, direction="MK-RS"))["auctions"]
    return {each["id"].removeprefix("MK-RS-"): (each["status"], each["times"]["bids_open"]) for each in found}


async def test_an_earlier_cut_off_and_a_new_auction_do_not_sell_a_day_twice(tmp_path):
    async with serving(tmp_path) as market:
        holder = await market.trader()
        await market.set_ntc(70)
        await market.move_clock(at("09:10"))
        await send_bids(market, holder, bid(70, "1.00"))
        await market.move_clock(at("12:00"))
        [right] = await rights_of(market, holder)
        await agree(market, holder, right["cai"], holder, [70, *flat(0, 23)])
    early = EVENING.replace("19:", "14:")  # bids from 14:15
    settings = f'nominations = {{ daily_gate = "13:30", daily_cutoff = "14:00" }}\nintraday_auctions = [{early}]'
    async with serving(tmp_path, settings) as market:
        assert (list(await statuses(market, DAY)), len(await statuses(market, NEXT))) == (["D-20270115"], 2)
        await market.move_clock(at("18:00"))
        assert pick(await market.request(holder, "r", [1], 1), "code available_mw") == ("insufficient_atc", 0)


@pytest.mark.parametrize(("gate", "cutoff", "now"), [("08:45", "08:50", "08:35"), ("07:00", "07:10", "07:55")])
async def test_a_moved_long_term_gate_loses_no_right(tmp_path, gate, cutoff, now):
    async with serving(tmp_path) as market:
        holder = await market.trader()
        cai = await long_term_right(market, holder, 10)
        await market.move_clock(at("07:30"))
    async with serving(tmp_path, f'nominations = {{ long_term_gate = "{gate}", long_term_cutoff = "{cutoff}" }}') as m:
        await m.move_clock(at(now))
        await agree(m, holder, cai, holder, 10)
        await m.move_clock(at("09:00"))
        assert (await m.capacity())["scheduled"] == flat(10)


async def test_a_move_to_intraday_only_ends_the_auctions_and_strands_no_right(tmp_path):
    async with serving(tmp_path) as market:
        holder = await market.trader()
        cais = {day: await long_term_right(market, holder, 10, day=day) for day in (NEXT, FAR)}
        await market.set_ntc(100, day=NEXT)
        await win_a_day(market, holder, DAY)
    async with serving(tmp_path, 'rules = "intraday-only"') as market:
        [daily] = await rights_of(market, holder)
        await agree(market, holder, daily["cai"], holder, daily["mw"])
        assert await statuses(market, NEXT) == {}
        for day, cai in cais.items():
            await agree(market, holder, cai, holder, 6, day)
            await go_to(market, day)
            assert (await market.capacity(day=day))["scheduled"] == flat(6)
        assert [each["net_eur"] for each in await invoices(market)] == ["70.10"]


async def test_one_auction_has_one_bid_limit(tmp_path):
    async with serving(tmp_path) as market:
        first, second = await market.trader(), await market.trader()
        for day in (DAY, NEXT):
            await market.set_ntc(200, day=day)
        await market.move_clock(at("09:10"))
        await send_bids(market, first, bid(70, "1.00"))
    async with serving(tmp_path, "daily_auction.max_bid_mw = 50") as market:
        await send_bids(market, second, bid(70, "1.00"))
        await go_to(market, DAY, "09:10")
        late = "PUT", "/auctions/MK-RS-D-20270116/bids", {"bids": [bid(70, "1.00")]}
        assert await market.refused(*late, token=second.token) == (422, "invalid_bids")


async def test_auctions_that_stay_listed_keep_what_operators_have_decided(tmp_path):
    async with serving(tmp_path, f"intraday_auctions = [{EVENING}, {MORNING}]") as market:
        await get_under_way(market)
        await market.ok("POST", "/auctions/MK-RS-I-20270116-2/postponement", {"minutes": 10, "reason": "Works."})
        await market.ok("POST", "/auctions/MK-RS-D-20270116/cancellation", {"reason": "Works."})
    async with serving(tmp_path, f"intraday_auctions = [{MORNING}]\n{QUARTERS}") as market:
        assert [status for status, _ in (await statuses(market, DAY)).values()] == ["scheduled"] * 3
        assert await statuses(market, NEXT) == {
            "D-20270116": ("cancelled", at("09:00", DAY)),
            "I-20270116-1": ("scheduled", at("10:20", NEXT)),
        }
        assert (await market.capacity(day=NEXT))["reserved_periods"] == list(range(65, 97))
        await market.set_ntc(100, day=NEXT)
        await go_to(market, NEXT, "10:25")
        assert (await auction(market, "MK-RS-I-20270116-1"))["offered_mw"] == flat(0, 64) + flat(100, 32)


async def test_a_long_term_auction_keeps_the_edition_of_its_announcement(tmp_path):
    async with serving(tmp_path, clock=at("08:00", "2027-01-05")) as market:
        trader = await market.trader()
        await market.ok("PUT", f"/auctions/{MONTHLY}", {"ntc_mw": 10, "bidding_day": "2027-01-08"})
    async with serving(tmp_path, change("2027-02-01", "long_term_auction.max_bid_mw = 5")) as market:
        await go_to(market, "2027-01-08", "09:00")
        await send_bids(market, trader, bid(20, "2.5", None), auction=MONTHLY)
        await market.ok("PUT", "/auctions/MK-RS-M-202703", {"ntc_mw": 10, "bidding_day": "2027-01-08"})
        later = "PUT", "/auctions/MK-RS-M-202703/bids", {"bids": [bid(20, "2.5", None)]}
        assert await market.refused(*later, token=trader.token) == (422, "invalid_bids")


async def test_what_defaults_confirmed_stays_when_matching_moves_elsewhere(tmp_path):
    async with serving(tmp_path, clock=at("18:00")) as market:
        holder = await market.trader()
        await market.set_ntc(100)
        await market.ok("PUT", "/default-nominations/MK-RS/intraday", {"counterpart": holder.eic}, token=holder.token)
        await market.request(holder, "r", [9])
        await go_to(market, "2027-01-17")
    async with serving(tmp_path, "nominations.match_intraday = false") as market:
        [pair] = (await market.ok("GET", "/nominations", day=DAY))["nominations"]
        assert pair["confirmed_mw"][8] == 30


async def test_an_hour_fills_its_quarters(tmp_path):
    async with serving(tmp_path) as market:
        holder = await get_under_way(market)
        await market.set_ntc(list(range(101, 125)), day=FAR)
        await market.set_schedules("daily", 5, day=FAR, periods=[2])
        cai = await long_term_right(market, holder, 20, day=FAR)
        await agree(market, holder, cai, holder, [7, *flat(20, 23)], FAR)
        cut = await curtail(market, FAR, [3], 8)
        before = await market.ok("GET", "/time")
        await market.move_clock(at("07:30"))
    async with serving(tmp_path, change(FAR, QUARTERS)) as market:
        for book in (
            await market.capacity(day=FAR),
            await market.ok("GET", f"/capacity/MK-RS/{FAR}", at=before["now"]),
        ):
            assert book["atc"][:16] == flat(101, 4) + flat(97, 4) + flat(0, 4) + flat(104, 4)
        [right] = await rights_of(market, holder, FAR)
        assert right["mw"] == flat(20, 8) + flat(12, 4) + flat(20, 84)
        assert (await market.ok("GET", f"/restrictions/{cut['restriction']}"))["periods"] == [9, 10, 11, 12]
        assert (await market.ok("GET", "/curtailments"))["curtailments"][0]["cut_mw"][7:13] == [0, 8, 8, 8, 8, 0]
        assert (await nominate(market, holder, cai, holder, 1, FAR))[0] == 400
        await go_to(market, "2027-02-09", "09:10")
        assert (await market.capacity(day=FAR))["scheduled"][:13] == flat(7, 4) + flat(25, 4) + flat(12, 4) + [20]
        assert (await auction(market, "MK-RS-D-20270210"))["offered_mw"][:13] == [94] * 4 + [82] * 4 + [0] * 4 + [84]


async def test_going_to_hours_never_adds_capacity(tmp_path):
    async with serving(tmp_path, QUARTERS) as market:
        await get_under_way(market)
        await market.set_ntc([100, 90, 100, 100, *flat(100, 11)], day=FAR, periods=list(range(1, 16)))
        await market.set_ntc(50, "RS-MK", FAR)
        await market.set_schedules("daily", [10, 40, 20, 30], day=FAR, periods=[5, 6, 7, 8])
        cap = {"direction": "MK-RS", "day": FAR, "periods": [11], "mw": 3, "reason": "Works."}
        await market.ok("POST", "/restrictions", cap)
    async with serving(tmp_path) as market:
        forth, back = await market.capacity(day=FAR), await market.capacity("RS-MK", FAR)
        assert (forth["ntc"][:4], forth["atc"][:4]) == ([90, 100, 100, None], [90, 60, 3, 0])
        assert back["atc"] == [50, 60, *flat(50, 22)]


async def test_netting_goes_by_the_day(tmp_path):
    async with serving(tmp_path, change(DAY, "intraday_netting = true"), clock=at("18:00")) as market:
        socket = await market.socket(await market.trader())
        days = {"2027-01-14": "insufficient_atc", DAY: None}
        for day in days:
            await market.set_ntc(100, day=day)
            await market.set_ntc(0, "RS-MK", day)
        for way in ("MK-RS", "RS-MK"):
            for day in days:  # sent together, so that one batch has both days
                await socket.send("request", id=way, direction=way, day=day, periods=[24], mw=30)
        assert {day: (await socket.receive(id="RS-MK", day=day)).get("code") for day in days} == days


async def test_invoicing_changes_with_the_next_month(tmp_path):
    async with serving(tmp_path) as market:
        trader = await market.trader()
        await win_a_day(market, trader, DAY)
    async with serving(tmp_path, "settlement.daily.decimals = 0" + change("2027-01-20", QUARTERS)) as market:
        assert (await rules(market))["changes"] == [
            {"from": "2027-01-20", "resolution_minutes": 15},
            {"from": "2027-02-01", "settlement": {"daily": {"decimals": 0}}},
        ]
        for number, day in enumerate(("2027-01-25", "2027-02-03"), 10):
            await win_a_day(market, trader, day, rival_number=number)
        await pay(market, (await invoices(market))[0])
        await go_to(market, "2027-03-02")
        # Two quarter-hours of 10 MW at 4.01 and 3.00 come to 17.525.
        assert [each["net_eur"] for each in await invoices(market)] == ["87.63", "18.00"]


async def test_an_invoice_keeps_its_days_of_grace(tmp_path):
    async with serving(tmp_path, "tsos.MK.holidays = {}", clock=at("08:00", "2027-01-05")) as market:
        trader = await market.trader()
        await win_february(market, trader)
        await go_to(market, "2027-01-13")
    strict = change("2027-02-01", "settlement.long_term.grace_working_days = 0", "settlement.enabled = false")
    async with serving(tmp_path, "tsos.MK.holidays = {}" + strict) as market:
        await go_to(market, "2027-01-26")  # it was due on Friday the 22nd
        assert await status_of(market, trader) == "active"
        await go_to(market, "2027-01-27")
        assert await status_of(market, trader) == "suspended"


async def test_a_promise_is_invoiced_once_its_month_is(tmp_path):
    off = "settlement.enabled = false"
    async with serving(tmp_path, off, clock=at("08:00", "2027-01-05")) as market:
        trader = await market.trader()
        await win_february(market, trader)
    async with serving(tmp_path, off + change("2027-02-01", "settlement.enabled = true")) as market:
        await go_to(market, "2027-01-15")
        [bill] = await invoices(market)
        await pay(market, bill)
        assert (bill["net_eur"], (await award_of(market, trader))["months"]) == ("16800.00", {"2027-02": "paid"})


async def test_an_award_is_invoiced_and_refunded_where_its_auction_was_announced(tmp_path):
    async with serving(tmp_path, clock=at("08:00", "2027-01-05")) as market:
        await win_february(market, await market.trader())
    async with serving(tmp_path, change("2027-02-01", 'rules = "intraday-only"')) as market:
        await go_to(market, "2027-01-15")
        await pay(market, (await invoices(market))[0])
        await curtail(market, FAR, [9], 4)
        steps = (await market.ok("GET", f"/timetable/MK-RS/{FAR}"))["steps"]
        assert {"step": "long_term_gate", "at": at("08:00", "2027-02-09"), "auction": None} in steps
        await go_to(market, "2027-03-02")
        assert [each["net_eur"] for each in await credit_notes(market)] == ["10.00"]
        assert "long_term" in {
            each["timeframe"] for each in (await market.ok("GET", "/deliveries", day=FAR))["deliveries"]
        }


async def test_a_new_daily_auction_does_not_sell_what_was_curtailed(tmp_path):
    async with serving(tmp_path, "daily_auction.enabled = false") as market:
        await market.set_ntc(70, day=FAR)
        await long_term_right(market, await market.trader(), 70, day=FAR)
        await curtail(market, FAR, [9], 40)
    async with serving(tmp_path, QUARTERS) as market:
        await go_to(market, "2027-02-09", "09:00")
        assert (await auction(market, "MK-RS-D-20270210"))["offered_mw"][31:37] == [70, 0, 0, 0, 0, 70]


async def test_records_from_before_a_recut_say_their_periods(tmp_path):
    async with serving(tmp_path, QUARTERS) as market:
        trader = await market.trader()
        await market.request(trader, "early", [89, 90], day=FAR)
    async with serving(tmp_path) as market:
        await market.request(trader, "later", [23], day=FAR)
        rows = await market.all_pages("/journal", "entries", day=FAR, token=trader.token)
        assert [(row["periods"], row.get("resolution_minutes")) for row in rows] == [([89, 90], 15), ([23], None)]
        told = await run_cli(
            "explain",
            "--id",
            "early",
            "--direction",
            "MK-RS",
            "--day",
            FAR,
            INTRADAY_URL=market.url,
            INTRADAY_TOKEN=trader.token,
        )
        assert "89-90 (22:00-22:30)" in told.stdout and f"to {FAR} 21:00" in told.stdout, told
        table = "direction,day,period,mw\n" + "".join(f"MK-RS,2027-03-01,{period},5\n" for period in range(1, 25))
    async with serving(tmp_path, change("2027-03-01", QUARTERS)) as market:
        status, answer = await market.call("POST", "/imports", table.encode(), **{"as": "ntc"})
        assert status == 400 and "has 96 periods" in answer["message"]
