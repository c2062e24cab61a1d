"""What has been confirmed, sold, sent or billed, beside suspensions, wrong clocks and restores."""

from decimal import Decimal

import pytest

from intraday.engine.backup import back_up, restore
from intraday.engine.setting_back import set_clock_back
from intraday.market.instants import parse_instant
from intraday.server.subjects import REGISTRY
from intraday.store.location import Location
from tests.chain import (
    DAILY,
    MK_RS_ONLY,
    SystemTime,
    agree,
    at,
    auction,
    bid,
    flat,
    long_term_right,
    rights_of,
    send_bids,
)
from tests.changing import EVENING, FAR, NEXT, change, rules, serving
from tests.harness import DAY, Market
from tests.money import MONTHLY, credit_notes, curtail, go_to, invoices, paid_right, pay
from tests.store.faults import lift_restore_halts

MK_BG = '[[borders]]\nname = "MK-BG"\n'


async def set_default(market, holder, direction="MK-RS"):
    await market.ok(
        "PUT", f"/default-nominations/{direction}/intraday", {"counterpart": holder.eic}, token=holder.token
    )


@pytest.mark.parametrize("by_default", [True, False])
@pytest.mark.parametrize(
    ("at_gate", "at_cutoff", "overload"), [("active", "suspended", 0), ("suspended", "active", 40)]
)
async def test_the_status_at_the_cut_off_decides_the_flow(tmp_path, by_default, at_gate, at_cutoff, overload):
    async with serving(tmp_path, border=MK_BG) as market:
        monthly, holder = await market.trader(), await market.trader()
        await market.set_ntc(100, "MK-BG")
        await agree(market, monthly, await long_term_right(market, monthly, 60, direction="MK-BG"), monthly, 60)
        await market.move_clock(at("18:00"))
        cai = (await market.request(holder, "r", [9, 20], 40, "MK-BG"))["cai"]
        if by_default:
            await set_default(market, holder, "MK-BG")
        else:
            await agree(market, holder, cai, holder, [*flat(0, 8), 40, *flat(0, 15)])
        await market.set_ntc(60, "MK-BG", periods=[9])
        for time, status in (("07:10", at_gate), ("07:20", at_cutoff), ("07:31", at_gate)):
            await go_to(market, DAY, time)
            await market.ok("PATCH", f"/participants/{holder.eic}", {"status": status})
        assert (await market.capacity("MK-BG"))["overload"][8] == overload
        await curtail(market, DAY, [20], 1, "MK-BG")  # which writes the nomination down
        await go_to(market, DAY, "07:50")
        assert (await market.capacity("MK-BG"))["overload"][8] == overload
        await market.set_ntc(59, "MK-BG", periods=[9])
        assert (await market.capacity("MK-BG"))["overload"][8] == overload + 1
        [pair] = (await market.ok("GET", "/nominations", day=DAY, cai=cai))["nominations"]
        assert pair["confirmed_mw"][8] == overload


@pytest.mark.parametrize("is_paid_first", [True, False])
@pytest.mark.parametrize(
    ("kind", "total", "cut", "kept"), [("daily", 50, 8, 10), ("daily", 5, 8, 7), ("long_term", 40, 8, 8)]
)
async def test_a_right_keeps_the_same_whenever_it_is_paid(tmp_path, is_paid_first, kind, total, cut, kept):
    async with serving(tmp_path) as market:
        holder = await market.trader()
        await market.set_ntc(100, day=FAR)
        await market.set_schedules(kind, total, day=FAR)
        if is_paid_first:
            await long_term_right(market, holder, 10, day=FAR)
        await curtail(market, FAR, [9], cut)
        if not is_paid_first:
            await long_term_right(market, holder, 10, day=FAR)
        assert (await rights_of(market, holder, FAR))[0]["mw"][8] == kept


class RealMarket:
    """A market on the real clock, whose system time the test sets."""

    def __init__(self, directory, now, settings=""):
        self.directory, self.system, self.settings = directory, SystemTime(now), settings

    def server(self):
        return Market.start(self.directory, MK_RS_ONLY + self.settings, clock=None, system_clock=self.system.clock())

    async def go_to(self, market, *times):
        """Without an outage on the way, which a leap of the clock would otherwise be."""
        for self.system.now in times:
            await market.hub.platform.store.journal("MK-RS").pulse(parse_instant(self.system.now))
            await market.hub.job_runners["MK-RS"].run_due()

    async def slip(self, wrong):
        """A server starts on a wrong clock, and the market is then set back."""
        true, self.system.now = self.system.now, wrong
        async with self.server():
            pass
        await self.set_back(true)

    async def set_back(self, true):
        self.system.now = true
        async with Location(self.directory).visit(alone=True) as store:
            await set_clock_back(REGISTRY, store, self.system.clock(), parse_instant(true))

    async def win(self, market, trader, day, eve):
        """70 MW in period 1 at 2.00."""
        await self.go_to(market, at("09:00", eve))
        await send_bids(market, trader, bid(70, "2.00"), bid(1, "1.00"), auction=f"MK-RS-D-{day.replace('-', '')}")
        await self.go_to(market, at("09:45", eve), at("11:00", eve))


async def test_after_a_wrong_clock_days_are_sold_and_nothing_is_billed_twice(tmp_path):
    real = RealMarket(tmp_path, at("07:00"), f"intraday_auctions = [{EVENING}]")
    async with real.server() as market:
        trader = await market.trader()
        for day in (DAY, NEXT, "2027-01-20"):
            await market.set_ntc(70, day=day)
        await paid_right(market, trader, 10, "2027-01-25", "2027-01-26")
        await curtail(market, "2027-01-25", [1], 4)
        await real.win(market, trader, DAY, "2027-01-14")
    await real.slip(at("12:00", "2027-02-03"))
    async with real.server() as market:
        await curtail(market, DAY, [1], 5)
        await real.go_to(market, at("15:30"), at("19:15"))
        assert (await auction(market, "MK-RS-I-20270115-1"))["status"] == "open"
        await real.go_to(market, at("19:50"))
        assert (await market.request(trader, "r"))["status"] == "accepted"
        assert (await market.ok("GET", f"/capacity/MK-RS/{DAY}", at=at("19:50")))["allocated"][8] == 30
        await curtail(market, "2027-01-25", [1], 2)
        await real.win(market, trader, NEXT, DAY)
        await real.go_to(market, at("00:00", "2027-01-18"))
        await real.win(market, trader, "2027-01-20", "2027-01-19")
        await real.go_to(market, at("12:00", "2027-02-03"))
        assert [each["net_eur"] for each in await invoices(market)] == ["140.00", "280.00"]
        assert [each["net_eur"] for each in await credit_notes(market)] == ["10.00", "10.00", "5.00"]
        assert await market.problems() == []


async def test_after_a_wrong_clock_defaults_flow_and_breaches_count_once(tmp_path):
    real = RealMarket(tmp_path, at("18:30"))
    async with real.server() as market:
        user, idler, late = [await market.trader() for _ in range(3)]
        await market.set_ntc(100)
        await set_default(market, user)
        await market.request(idler, "r", [10], 5)
        cai = (await market.request(late, "r", [11], 5))["cai"]
    await real.slip(at("12:00", "2027-01-20"))
    async with real.server() as market:
        await market.request(user, "r", [9], 30)
        await agree(market, late, cai, late, [*flat(0, 10), 5, *flat(0, 13)])
        await market.set_ntc(10)
        await real.go_to(market, at("07:40", DAY))
        assert (await market.capacity())["overload"][8] == 20
        await real.go_to(market, at("09:45", DAY), at("00:00", NEXT))
        counted = {
            each["participant"]: len(each["hours"]) for each in (await market.ok("GET", "/breaches"))["breaches"]
        }
        assert counted == {idler.eic: 1, late.eic: 0}
        assert await market.problems() == []


async def test_after_a_wrong_clock_holders_keep_their_time_to_nominate(tmp_path):
    real, later = RealMarket(tmp_path, at("18:30")), "2027-01-20"
    async with real.server() as market:
        holder, other = await market.trader(), await market.trader()
        await market.set_ntc(100)
        grant = (await market.request(holder, "r", [9]))["cai"]
        await agree(market, holder, grant, holder, [*flat(0, 8), 10, *flat(0, 15)])
        partly, by_default = [await long_term_right(market, each, 20, day=later) for each in (holder, other)]
        await agree(market, holder, partly, holder, 5, later)
        await market.ok("PUT", "/default-nominations/MK-RS/monthly", {"counterpart": other.eic}, token=other.token)
    await real.slip(at("12:00", "2027-02-03"))
    real.settings = change("2027-01-19", "resolution_minutes = 30")
    async with real.server() as market:
        await agree(market, holder, grant, holder, [*flat(0, 8), 30, *flat(0, 15)])
        await agree(market, holder, partly, holder, flat(20, 48), later)
        await market.ok("DELETE", "/default-nominations/MK-RS/monthly", token=other.token)
        await long_term_right(market, other, 1, day=later)
        await real.go_to(market, at("07:45", DAY), at("00:00", "2027-01-18"), at("08:30", "2027-01-19"))
        assert (await market.ok("GET", "/nominations", day=DAY))["nominations"][0]["confirmed_mw"][8] == 30
        assert (await market.capacity(day=later))["scheduled"] == flat(20, 48)
        assert (await market.ok("GET", "/nominations", day=later, cai=by_default))["nominations"] == []
        assert len(await rights_of(market, other, later)) == 2
        assert await market.problems() == []


async def test_an_auction_that_a_wrong_clock_has_delayed_keeps_its_time(tmp_path):
    real = RealMarket(tmp_path, at("07:00"))
    async with real.server() as market:
        await real.go_to(market, at("09:05"))
        assert (await auction(market))["status"] == "delayed"
    real.system.now = at("07:05")
    await real.slip(at("09:06"))
    async with real.server() as market:
        await market.set_ntc(100)
        assert (await auction(market))["status"] == "scheduled"


async def test_a_day_that_a_wrong_clock_has_sold_keeps_its_periods(tmp_path):
    real = RealMarket(tmp_path, at("18:30"))
    async with real.server() as market:
        await market.set_ntc(100, day=FAR)
        await real.go_to(market, at("18:30", "2027-02-09"))
        await market.request(await market.trader(), "r", day=FAR)
    real.system.now = at("18:35")
    await real.slip(at("18:40", "2027-02-09"))
    real.settings = change("2027-02-01", "resolution_minutes = 15")
    async with real.server() as market:
        assert [each["from"] for each in (await rules(market))["changes"]] == ["2027-02-01", FAR, "2027-02-11"]
        await real.go_to(market, at("00:00", "2027-02-08"), at("09:00", "2027-02-09"))
        assert (await auction(market, "MK-RS-D-20270210"))["offered_mw"][7:11] == [100, 70, 70, 100]
        assert await market.problems() == []


def versions(directory):
    """The identification and version of each document in an outbox."""
    return {tuple(file.stem.rsplit("_", 1)) for file in directory.glob("outbox/MK-RS/*.xml")}


@pytest.mark.parametrize("is_released", [True, False])
async def test_a_restore_holds_every_sale_until_it_is_released(tmp_path, is_released):
    async with serving(tmp_path / "lost") as market:
        holder = await market.trader()
        await market.set_ntc(70)
        await market.set_ntc(70, day=FAR)
        await market.ok("PUT", "/auctions/MK-RS-M-202703", {"ntc_mw": 10, "bidding_day": "2027-01-14"})
        await back_up(market.hub.platform.store, tmp_path / "backup")
        await market.move_clock(at("09:10"))
        await send_bids(market, holder, bid(70, "1.00"))
        await market.move_clock(at("17:50"))
    await restore(REGISTRY, Location(tmp_path / "new"), tmp_path / "backup")
    async with serving(tmp_path / "new") as market:
        await market.move_clock(at("09:10"))
        assert (await auction(market))["status"] == "delayed"
        await send_bids(market, holder, bid(5, "1.0", None), auction="MK-RS-M-202703")
        if is_released:
            await market.ok("DELETE", "/restrictions", border="MK-RS", day=DAY)
            await send_bids(market, holder, bid(20, "1.00"))
        await market.move_clock(at("18:00"))
        assert (await auction(market, DAILY))["status"] == ("published" if is_released else "cancelled")
        assert (await market.request(holder, "r")).get("code") == (None if is_released else "halted")
        assert (await market.capacity(day=FAR))["halted_periods"] == list(range(1, 25))
        assert (await auction(market, "MK-RS-M-202703"))["status"] == "closed"
        assert any("20270115" in name for name, _ in versions(tmp_path / "new")) == is_released
        await market.ok("DELETE", "/restrictions", border="MK-RS")
        await market.move_clock(at("18:01"))
        assert (await auction(market, "MK-RS-M-202703"))["status"] == "published"
        sent, again = versions(tmp_path / "lost"), versions(tmp_path / "new")
        pairs = [(old, new) for name, old in sent for same, new in again if name == same]
        assert pairs and all(old < new for old, new in pairs)


async def test_the_schedules_that_a_restore_has_lost_are_not_sold_again(tmp_path):
    real = RealMarket(tmp_path / "lost", at("07:00"))
    async with real.server() as market:
        holder = await market.trader()
        await market.set_ntc(70)
        cai = await long_term_right(market, holder, 70)
        await back_up(market.hub.platform.store, tmp_path / "backup")
        await agree(market, holder, cai, holder, 70)
    real = RealMarket(tmp_path / "new", at("17:50"))
    await restore(REGISTRY, Location(real.directory), tmp_path / "backup", real.system.clock())
    async with real.server() as market:
        await real.go_to(market, at("18:00"))
        assert (await market.request(holder, "r", mw=70))["code"] == "halted"
        await market.set_schedules("long_term", 70)
        await lift_restore_halts(market)
        assert (await market.request(holder, "again", mw=70))["available_mw"] == 0


async def restored(tmp_path, now):
    real = RealMarket(tmp_path / "new", now)
    await restore(REGISTRY, Location(real.directory), tmp_path / "backup", real.system.clock())
    return real


@pytest.mark.parametrize("day_of_restore", ["2027-01-17", "2027-02-17"])
async def test_the_lost_days_before_a_restore_send_nothing_and_count_no_breach(tmp_path, day_of_restore):
    async def sent_since_the_restore(market):
        deliveries = (await market.ok("GET", "/deliveries", day=DAY))["deliveries"]
        return [each for each in deliveries if each["queued_at"] > at("02:00", DAY)]

    async with RealMarket(tmp_path / "lost", at("02:00", DAY)).server() as market:
        await market.set_ntc(70)
        await market.request(await market.trader(), "r", [9, 10, 11])
        await back_up(market.hub.platform.store, tmp_path / "backup")
    real = await restored(tmp_path, at("12:00", day_of_restore))
    if real.system.now != (true := at("12:00", "2027-01-17")):
        await real.set_back(true)
    async with real.server() as market:
        await real.go_to(market, at("12:00", "2027-01-18"))
        assert (await market.ok("GET", "/breaches"))["breaches"] == []
        assert await sent_since_the_restore(market) == []
        assert len(await market.alarms("halt")) == 3
        await market.ok("DELETE", "/restrictions", border="MK-RS")
        await real.go_to(market, at("12:01", "2027-01-18"))
        assert await sent_since_the_restore(market)


async def test_the_halts_after_a_restore_follow_the_clock_back(tmp_path):
    async with RealMarket(tmp_path / "lost", at("18:30")).server() as market:
        trader = await market.trader()
        await market.set_ntc(70)
        await back_up(market.hub.platform.store, tmp_path / "backup")
    real = await restored(tmp_path, at("19:00"))
    await real.slip(at("19:00", "2027-01-20"))
    async with real.server() as market:
        assert (await market.request(trader, "r"))["code"] == "halted"
        for day in (DAY, NEXT, "2027-01-18"):
            await market.ok("DELETE", "/restrictions", border="MK-RS", day=day)
        assert (await market.request(trader, "again"))["status"] == "accepted"
        books = [await market.capacity(day=f"2027-01-{day}") for day in range(16, 21)]
        assert [bool(each["halted_periods"]) for each in books] == [False, True, False, True, True]
        await market.set_ntc(70, day=NEXT)
        await real.go_to(market, at("09:00", DAY))
        assert (await auction(market, "MK-RS-D-20270116"))["status"] == "open"
        await real.go_to(market, at("00:00", NEXT))
        assert len((await market.ok("GET", "/breaches"))["breaches"][0]["hours"]) == 2
        assert await market.problems() == []


async def halted_after_a_restore(tmp_path):
    """The standing halt begins on 16 January."""
    async with RealMarket(tmp_path / "lost", at("18:30")).server() as market:
        for day in (NEXT, "2027-01-17"):
            await market.set_ntc(70, day=day)
        await back_up(market.hub.platform.store, tmp_path / "backup")
    return await restored(tmp_path, at("19:00"))


@pytest.mark.parametrize("last_day", ["2027-01-10", "2027-01-14"])
async def test_a_border_that_reopens_after_a_restore_is_halted(tmp_path, last_day):
    """The lost records may have moved the last day, and sold the days after it."""
    closed = f"last_day = {last_day}"
    async with RealMarket(tmp_path / "lost", at("12:00", "2027-01-09"), closed).server() as market:
        trader = await market.trader()
        await back_up(market.hub.platform.store, tmp_path / "backup")
    real = await restored(tmp_path, at("19:00"))
    for real.settings in (closed, f"last_day = {FAR}\nresolution_minutes = 15"):
        async with real.server() as market:
            assert await market.problems() == []
    async with real.server() as market:
        await market.set_ntc(70)
        assert ((await market.request(trader, "r"))["code"], await open_days(market)) == ("halted", [])
        await market.ok("DELETE", "/restrictions", border="MK-RS")
        assert (await market.request(trader, "again"))["status"] == "accepted"


async def open_days(market):
    return [day for day in range(16, 22) if not (await market.capacity(day=f"2027-01-{day}"))["halted_periods"]]


@pytest.mark.parametrize(
    ("first", "second", "released"), [(17, 17, [17]), (17, None, [17]), (None, 17, [17]), (17, 20, []), (20, 17, [])]
)
async def test_a_day_is_released_only_if_both_tsos_have_approved_it(tmp_path, first, second, released):
    async with (await halted_after_a_restore(tmp_path)).server() as market:
        for tso, day in (("MEPSO", first), ("EMS", second)):
            token, query = (
                await market.account(f"desk-{tso.lower()}", tso=tso),
                {"day": f"2027-01-{day}"} if day else {},
            )
            await market.ok("DELETE", "/restrictions", token=token, border="MK-RS", **query)
        assert await open_days(market) == released
        for typo in ("2037-01-17", "9999-12-31"):
            assert (await market.call("DELETE", "/restrictions", border="MK-RS", day=typo))[0] == 400
        assert await market.problems() == []


async def test_lifting_a_past_day_sends_only_its_documents(tmp_path):
    real = await halted_after_a_restore(tmp_path)
    async with real.server() as market:
        await real.go_to(market, at("12:00", "2027-01-19"))
        await market.ok("DELETE", "/restrictions", border="MK-RS", day="2027-01-17")
        await real.go_to(market, at("12:01", "2027-01-19"))
        sent = [bool((await market.ok("GET", "/deliveries", day=day))["deliveries"]) for day in (NEXT, "2027-01-17")]
        assert sent == [False, True]
        assert not {19, 20, 21} & {*await open_days(market)}


async def test_what_a_wrong_clock_has_lifted_is_lifted_on_the_true_days_too(tmp_path):
    real = await halted_after_a_restore(tmp_path)
    async with real.server() as market:
        await market.ok("POST", "/restrictions", {"border": "MK-RS", "mw": 0, "until_lifted": True, "reason": "Ice."})
    real.system.now = at("19:00", "2027-01-25")
    async with real.server() as market:
        await market.ok("DELETE", "/restrictions", border="MK-RS")
    await real.set_back(at("19:10"))
    async with real.server() as market:
        assert (await open_days(market), await market.problems()) == (list(range(16, 22)), [])


async def test_results_that_a_wrong_clock_has_dated_late_leave_the_usual_time_to_pay(tmp_path):
    dates = []
    for is_slipping in (False, True):
        real = RealMarket(tmp_path / str(is_slipping), at("09:00", "2027-01-08"), "daily_auction.enabled = false")
        async with real.server() as market:
            await market.ok("PUT", f"/auctions/{MONTHLY}", {"ntc_mw": 10, "bidding_day": "2027-01-08"})
            await send_bids(market, await market.trader(), bid(20, "2.5", None), auction=MONTHLY)
            await real.go_to(market, at("13:30", "2027-01-08"))
        if is_slipping:
            await real.slip(at("12:00", "2027-01-27"))
        async with real.server() as market:
            await real.go_to(market, at("17:00", "2027-01-08"), at("12:00", "2027-01-12"))
            dates += [(each["issued"], each["due"]) for each in await invoices(market)]
            assert await market.problems() == []
    assert dates == [("2027-01-12", "2027-01-25")] * 2  # eight working days, and MEPSO closes on the 19th


@pytest.mark.parametrize("wrong_days", [["2027-02-10"], ["2027-03-10"], ["2027-02-10", "2027-02-20"]])
async def test_an_award_that_a_wrong_clock_made_too_late_is_billed_whole_and_once(tmp_path, wrong_days):
    """10 MW at 2.50 for February's 672 hours."""
    real = RealMarket(tmp_path, at("09:00", "2027-01-08"), "daily_auction.enabled = false")
    async with real.server() as market:
        trader = await market.trader()
        await market.ok("PUT", f"/auctions/{MONTHLY}", {"ntc_mw": 10, "bidding_day": "2027-01-08"})
        await send_bids(market, trader, bid(20, "2.5", None), auction=MONTHLY)
        await real.go_to(market, at("17:00", "2027-01-08"))
    for day in wrong_days:
        await real.slip(at("12:00", day))
    async with real.server() as market:
        await real.go_to(market, at("12:00", "2027-01-13"))
        while unpaid := await invoices(market, status="unpaid"):
            await pay(market, unpaid[0])
        payments = (await market.ok("GET", "/payments"))["payments"]
        assert sum(Decimal(each["amount"]) for each in payments) == 16_800
        assert [len(await rights_of(market, trader, day)) for day in ("2027-02-01", "2027-02-28")] == [1, 1]
        assert (await credit_notes(market), await market.problems()) == ([], [])
