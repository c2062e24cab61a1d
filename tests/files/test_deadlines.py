"""When the other TSO's documents reach the outbox."""

import asyncio

from tests.chain import DAILY, MK_RS_ONLY, SystemTime, at, bid, flat, long_term_right, send_bids
from tests.harness import DAY, Market, eic, eventually
from tests.xml_documents import all_series, fetch, outbox, parse, rights_in, valid, value

CUT = {"direction": "MK-RS", "day": DAY, "cause": "emergency", "reason": "a line has tripped"}
TWO_DAYS_BEFORE = "2027-01-13"


class Arrivals:
    def __init__(self, market):
        self.market, self.known = market, set(outbox(market))

    async def by(self, *moment):
        """Move the clock, and give the files that are new, by the short end of their names."""
        await self.market.move_clock(at(*moment))
        new = {name: data for name, data in outbox(self.market).items() if name not in self.known}
        self.known |= set(new)
        return {name[6:-4].replace("-20270115", ""): parse(data) for name, data in new.items()}


async def test_a_day_s_documents_leave_at_their_deadlines_and_again_only_after_a_change(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("11:00", TWO_DAYS_BEFORE))
    new, trader = Arrivals(market), await market.trader()
    await market.set_ntc(100)
    monthly = await long_term_right(market, trader, 20)
    assert await new.by("11:59:59", TWO_DAYS_BEFORE) == {}
    [(name, root)] = (await new.by("12:00", TWO_DAYS_BEFORE)).items()
    assert (name, rights_in(root)[monthly].mw) == ("RIGHTS-L_001", flat(20))

    late = await long_term_right(market, trader, 5, direction="RS-MK")
    await market.ok("POST", "/curtailments", CUT | {"periods": [24], "reduce_by_mw": 8})
    [(name, root)] = (await new.by("12:01", TWO_DAYS_BEFORE)).items()
    assert name == "RIGHTS-L_002"
    assert {cai: each.mw for cai, each in rights_in(root).items()} == {monthly: [*flat(20, 23), 12], late: flat(5)}

    assert await new.by("09:00") == {}
    await send_bids(market, trader, bid(10, "1"))
    assert await new.by("09:59:59") == {}
    daily = await new.by("10:00")
    assert {name: len(all_series(root)) for name, root in daily.items()} == {"RESULT-D_001": 1, "RIGHTS-D_001": 1}

    assert await new.by("23:00") == {}
    first = await market.request(trader, "at the gate", [1, 9], 30)
    [(name, root)] = (await new.by("02:30", DAY)).items()
    assert (name, list(rights_in(root))) == ("RIGHTS-I_001", [first["cai"]])
    await market.request(trader, "second", [9], 10)
    await market.request(trader, "third", [10], 10)
    assert await new.by("03:00", DAY) == {}
    [(name, root)] = (await new.by("05:30", DAY)).items()
    assert (name, value(root, "CreationDateTime")) == ("RIGHTS-I_002", "2027-01-15T02:00:05Z")
    assert len(all_series(root)) == 3

    await market.ok("POST", "/curtailments", CUT | {"periods": [9], "reduce_by_mw": 20})
    [(name, root)] = (await new.by("05:31", DAY)).items()
    assert (name, rights_in(root)[first["cai"]].mw[8]) == ("RIGHTS-I_003", 15)
    assert await new.by("23:59:59", DAY) == {}
    [(name, root)] = (await new.by("12:00", "2027-01-20")).items()
    assert (name, len(all_series(root))) == ("RESULT-I_001", 3)

    assert (await fetch(market, "intraday")).encode() == outbox(market)["MK-RS-RIGHTS-I-20270115_003.xml"]
    listed = await market.all_pages("/deliveries", "deliveries", day=DAY)
    assert [each["status"] for each in listed] == ["delivered"] * 8
    assert await market.problems() == []


async def test_a_postponed_auction_follows_in_a_higher_version(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("09:00"))
    new, trader = Arrivals(market), await market.trader()
    await market.set_ntc(100)
    await send_bids(market, trader, bid(10, "1"))
    await market.ok("POST", f"/auctions/{DAILY}/postponement", {"minutes": 60, "reason": "a slow network"})
    for moment, number, count in (("10:44", "001", 0), ("10:46", "002", 1)):
        found = {name: len(all_series(root)) for name, root in (await new.by(moment)).items()}
        assert found == {f"RESULT-D_{number}": count, f"RIGHTS-D_{number}": count}


async def test_a_late_payment_sends_the_days_whose_deadline_has_passed(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("10:00", "2027-01-10"))
    key, trader = "MK-RS-M-202701", await market.trader()
    await market.ok("PUT", f"/auctions/{key}", {"ntc_mw": 9, "bidding_day": "2027-01-10", "first_day": DAY})
    await send_bids(market, trader, bid(10, "1", None), auction=key)
    new = Arrivals(market)
    assert list(await new.by("13:00", TWO_DAYS_BEFORE)) == ["RESULT-M-20270101_001"]
    [award] = (await market.ok("GET", "/awards"))["awards"]
    await market.ok("PATCH", f"/awards/{award['cai']}", {"month": "2027-01", "status": "paid"})
    [(name, root)] = (await new.by("13:01", TWO_DAYS_BEFORE)).items()
    assert (name, rights_in(root)[award["cai"]].mw) == ("RIGHTS-L_001", flat(9))


async def test_quiet_days_cost_four_commits_and_send_nothing(start_market):
    async def commits_in_a_day(config):
        market = await start_market(MK_RS_ONLY + config, clock=at("00:30"))
        journal = market.hub.platform.mirror("MK-RS").journal
        start = (await journal.head()).seq
        for hour in (*(at(f"{hour:02d}:30") for hour in range(1, 24)), at("00:30", DAY)):
            await market.move_clock(hour)
        assert outbox(market) == {}
        return len([commit async for commit in journal.commits(start)])

    assert await commits_in_a_day("") - await commits_in_a_day("documents = { scheduled = false }") == 4


async def test_nothing_is_claimed_for_a_timeframe_that_is_auctioned_elsewhere(start_market):
    market = await start_market(MK_RS_ONLY + "daily_auction = { enabled = false }", clock=at("11:00", TWO_DAYS_BEFORE))
    await market.set_ntc(100)
    found = await Arrivals(market).by("00:00", "2027-01-16")
    assert sorted(found) == ["RESULT-I_001", "RIGHTS-I_001", "RIGHTS-L_001"]
    assert not any(map(all_series, found.values()))


async def test_days_already_planned_are_sent_once_the_eic_is_set(tmp_path):
    config = '[[borders]]\nname = "MK-BG"\n'
    async with Market.start(tmp_path, config, at("07:00")) as market:
        await market.set_ntc(100, "MK-BG")
    config += f'tsos.BG.eic = "{eic(7)}"\ndocuments = {{ format = "cim" }}'
    async with Market.start(tmp_path, config, at("07:00")) as market:
        await market.move_clock(at("10:00"))
        root = valid(outbox(market, "MK-BG")["MK-BG-RESULT-D-20270115_001.xml"])
        assert value(root, "sender_MarketParticipant.mRID") == eic(7)
        assert await market.problems() == []


async def test_on_a_real_clock_grants_are_sent_at_the_next_gate_and_after_downtime(tmp_path):
    system = SystemTime(at("05:30", DAY))

    async def sent(market, number):
        name = f"MK-RS-RIGHTS-I-20270115_00{number}.xml"
        return len(all_series(parse(await eventually(lambda: outbox(market).get(name)))))

    async with Market.start(tmp_path, MK_RS_ONLY, None, system_clock=system.clock()) as market:
        await market.set_ntc(100)
        trader = await market.trader()
        await asyncio.gather(*(market.request(trader, str(number), [12], 1) for number in range(50)))
        system.now = at("06:00:05", DAY)
        assert await sent(market, 1) == 50
        await market.request(trader, "one more", [12], 1)
    system.now = at("08:30", DAY)
    async with Market.start(tmp_path, MK_RS_ONLY, None, system_clock=system.clock()) as market:
        assert await sent(market, 2) == 51
        assert await market.problems() == []
