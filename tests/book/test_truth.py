"""The book on the day a line trips: totals, overload and nominations say what can really flow."""

import asyncio

import pytest

from intraday.book.capacity import SchedulesConfirmed
from intraday.engine.planning import ServerStarted
from intraday.engine.transaction import Committing
from intraday.nominations.follow_ups import complete_old_books, follow_commit
from intraday.server.subjects import REGISTRY
from tests.chain import EVE, agree, at, bid, flat, long_term_right, nominate, rights_of, send_bids
from tests.harness import DAY, Market

ORDER = {"direction": "MK-RS", "day": DAY, "cause": "emergency", "reason": "A line has tripped."}


@pytest.fixture
async def morning(open_market):
    market = await open_market(EVE, "")
    await market.set_ntc(100)
    await market.set_ntc(100, "RS-MK")
    return market


async def win_daily(market, trader, *mw):
    await market.move_clock(at("09:00"))
    await send_bids(market, trader, *(bid(each, "1", period=9) for each in mw))
    await market.move_clock(at("11:00"))
    return (await rights_of(market, trader))[0]["cai"]


def ninth(mw):
    return [0] * 8 + [mw] + [0] * 15


@pytest.mark.parametrize(("entered", "own", "netted"), [(0, 70, 0), (50, 70, 50), (90, 90, 70)])
async def test_an_entered_total_never_hides_what_is_confirmed(morning, entered, own, netted):
    trader = await morning.trader()
    await morning.set_schedules("daily", entered)
    await agree(morning, trader, await win_daily(morning, trader, 70), trader, ninth(70))
    await morning.move_clock(at("18:00"))
    assert (await morning.request(trader, "all", [9], 100, min_mw=1))["mw"] == 100 - own
    assert (await morning.capacity("RS-MK"))["atc"][8] == 100 + netted


async def test_a_total_stands_alone_where_nobody_nominates_here(morning):
    await win_daily(morning, await morning.trader(), 70)
    await morning.set_schedules("daily", 60)
    await morning.move_clock(at("18:00"))
    assert [(await morning.capacity(way))["atc"][8] for way in ("MK-RS", "RS-MK")] == [40, 160]


async def test_rights_count_as_flow_until_their_cut_off(morning):
    await win_daily(morning, await morning.trader(), 60, 40)
    assert (await morning.set_ntc(40))["overload"] == ninth(60)
    await morning.move_clock(at("15:30"))
    assert (await morning.capacity())["overload"] == flat(0)


async def test_a_lapsed_right_is_no_flow_and_costs_a_schedule_nothing(morning):
    holder, idler = await morning.trader(), await morning.trader()
    await agree(morning, holder, await long_term_right(morning, holder, 50), holder, 50)
    await morning.move_clock(at("18:00"))
    await morning.request(idler, "r", [9], 50)
    await morning.move_clock(at("07:29:59", DAY))
    assert (await morning.set_ntc(60, periods=[9]))["overload"] == ninth(40)
    await morning.move_clock(at("07:30", DAY))
    assert (await morning.capacity())["overload"] == flat(0)
    assert await morning.refused("POST", "/curtailments", ORDER | {"reduce_by_mw": "overload"}) == (409, "no_overload")
    assert (await morning.capacity())["halted_periods"] == []


async def test_a_preview_shows_what_a_cut_does_to_the_other_direction(morning):
    await morning.set_schedules("long_term", 80)
    await morning.move_clock(at("18:00"))
    await morning.request(await morning.trader(), "r", [9], 180, "RS-MK")
    preview = await morning.ok("POST", "/curtailments", ORDER | {"periods": [9], "reduce_by_mw": 80}, dry_run="true")
    assert (preview["opposite_overload_before"], preview["opposite_overload_after"]) == (flat(0), ninth(80))


async def test_a_nomination_falls_with_its_right(morning):
    holder, buyer = await morning.trader(), await morning.trader()
    await morning.set_ntc(200)
    await morning.move_clock(at("18:00"))
    cai = (await morning.request(holder, "r", [9, 12], 200))["cai"]
    sent = [200 * (period in (9, 12)) for period in range(1, 25)]
    await agree(morning, holder, cai, buyer, sent)
    await morning.ok("POST", "/curtailments", ORDER | {"periods": [9], "reduce_by_mw": 192})

    async def shown():
        [pair] = (await morning.ok("GET", "/nominations", day=DAY, token=buyer.token))["nominations"]
        return [pair[name][8] for name in ("holder_mw", "counterpart_mw", "curtailed_mw", "confirmed_mw")]

    assert await shown() == [8, 8, 192, None]
    await morning.move_clock(at("07:45", DAY))
    assert await shown() == [8, 8, 192, 8]
    for repeated in (200, 8):  # a later period can be corrected beside either figure
        assert (await nominate(morning, holder, cai, buyer, [*sent[:8], repeated, 0, 0, 150, *sent[12:]]))[0] == 200
    assert await shown() == [8, 8, 192, 8]
    seen = await morning.all_pages("/journal", "entries", token=holder.token)
    assert not {"flows_changed", "nomination_limited"} & {row["event"] for row in seen}


async def test_books_of_format_1_are_mended_at_the_first_start(tmp_path, monkeypatch):
    with monkeypatch.context() as old:  # without what has been added since
        for signal in (Committing, ServerStarted):
            kept = [each for each in REGISTRY.follow_ups[signal] if each not in (follow_commit, complete_old_books)]
            old.setitem(REGISTRY.follow_ups, signal, kept)
        old.setattr("intraday.nominations.jobs.matching.SchedulesConfirmed", lambda *f: SchedulesConfirmed(*f[:4]))
        old.setattr("intraday.curtailment.holdings.limited_to", lambda *_: [])
        old.setattr("intraday.curtailment.commands.update_flows", lambda _: asyncio.sleep(0))
        async with Market.start(tmp_path, clock=at("07:00")) as market:
            trader = await market.trader()
            await market.set_ntc(100)
            await market.set_schedules("long_term", 0)
            await agree(market, trader, await long_term_right(market, trader, 70), trader, 70)
            await market.move_clock(at("18:00"))
            await agree(market, trader, (await market.request(trader, "r", [9], 100))["cai"], trader, ninth(100))
            await market.ok("POST", "/curtailments", ORDER | {"periods": [9], "reduce_by_mw": 10})
    async with Market.start(tmp_path, clock=at("07:00")) as market:
        await market.move_clock(at("07:30", DAY))
        book = await market.capacity()
        assert (book["atc"][9], book["overload"]) == (30, ninth(60))
        assert [pair["holder_mw"][8] for pair in await market.all_pages("/nominations", "nominations", day=DAY)] == [
            90,
            70,
        ]
        [oversale] = await market.problems()  # the entered total had hidden the schedules
        assert "let 170 MW flow, on an NTC of 100 MW" in oversale
