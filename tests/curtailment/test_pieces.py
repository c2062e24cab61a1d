"""A curtailment of many holdings is committed in pieces, and ends as if it had been one commit."""

import asyncio
from collections import Counter

import pytest

from intraday.curtailment import commands
from intraday.store.connection import StoreUnavailable
from tests.chain import nominate
from tests.harness import ADMIN, DAY, NO_RATE_LIMIT, Market, request

GRANTS = 450
CUT = {"direction": "MK-RS", "day": DAY, "periods": [9], "reduce_by_mw": 1700, "cause": "emergency", "reason": "a trip"}
"""Of 4500 MW, so each right of 10 MW loses 3.8, rounded up."""


async def crowded(market):
    """One trader's rights of 10 MW in period 9. The first and the last are nominated: in full, and with 5 MW."""
    await market.set_ntc(10 * GRANTS)
    trader = await market.trader()
    socket = await market.socket(trader)
    for number in range(GRANTS):
        await socket.send("request", **request(str(number), [9], 10))
    cais = [(await socket.receive("result"))["cai"] for _ in range(GRANTS)]
    for cai, mw in ((cais[0], 10), (cais[-1], 5)):
        assert (await nominate(market, trader, cai, trader, [0] * 8 + [mw] + [0] * 15))[0] == 200
    await market.set_ntc(2800, periods=[9])
    return trader, cais


async def rights_left(market):
    """How many rights have which MW. The book must agree."""
    left = [right["mw"][8] for right in await market.all_pages("/rights", "rights")]
    assert (await market.capacity())["allocated"][8] == sum(left)
    return Counter(left)


async def interrupt(market, monkeypatch):
    async def lost(_):
        raise StoreUnavailable("planted")

    with monkeypatch.context() as planted:
        planted.setattr(commands, "cut_next_piece", lost)
        status, answer = await market.call("POST", "/curtailments", CUT, key="once")
    assert status == 503
    assert "cuts the remaining rights by itself" in answer["message"]
    assert set(await rights_left(market)) == {6, 10}


async def test_the_report_the_preview_the_repeat_and_the_feed_have_every_cut(start_market):
    market = await start_market(NO_RATE_LIMIT)
    trader, cais = await crowded(market)
    feeds = [await market.socket(who) for who in (trader, ADMIN, ADMIN, ADMIN)]
    for feed in feeds:
        await feed.send("follow", id="feed")
        await feed.receive("following")
    preview = await market.ok("POST", "/curtailments", CUT, dry_run="true")
    report = await market.ok("POST", "/curtailments", CUT, key="once")

    assert [(cut["cai"], cut["cut_mw"][8], cut["mw"][8]) for cut in report["cuts"]] == [(cai, 4, 6) for cai in cais]
    assert (report["overload_before"][8], report["cut_mw"][8], report["overload_after"][8]) == (1700, 1800, 0)
    assert preview == report | {"id": None, "restriction": None, "dry_run": True}
    assert await market.ok("POST", "/curtailments", CUT, key="once") == report
    assert await rights_left(market) == {6: GRANTS}
    for feed in feeds:
        assert [(await feed.receive("event", event="right_curtailed"))["cai"] for _ in cais] == cais
    halt = await market.ok("POST", "/restrictions", {"direction": "RS-MK", "day": DAY, "mw": 0, "reason": "live again"})
    for feed in feeds:
        await feed.receive("event", event="restriction_placed", id=halt["id"])
    assert await market.problems() == []


async def test_two_at_once_are_cut_one_after_the_other(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await crowded(market)
    reports = await asyncio.gather(*(market.ok("POST", "/curtailments", CUT, key=key) for key in "ab"))
    assert [report["cut_mw"][8] for report in reports] == [1800, 1800]
    assert await rights_left(market) == {2: GRANTS}


@pytest.mark.parametrize("then", ["a restart", "the cut-off", "a repeat"])
async def test_an_interrupted_one_is_finished(tmp_path, monkeypatch, then):
    async with Market.start(tmp_path, NO_RATE_LIMIT) as market:
        _, cais = await crowded(market)
        await interrupt(market, monkeypatch)
        if then == "a repeat":
            assert len((await market.ok("POST", "/curtailments", CUT, key="once"))["cuts"]) == GRANTS
        elif then == "the cut-off":
            await market.move_clock(f"{DAY}T08:00:00+01:00")
            views = await market.all_pages("/nominations", "nominations", day=DAY)
            assert {view["cai"]: view["confirmed_mw"][8] for view in views} == {cais[0]: 6, cais[-1]: 5}
        assert then == "a restart" or await rights_left(market) == {6: GRANTS}
    async with Market.start(tmp_path, NO_RATE_LIMIT) as market:
        assert await rights_left(market) == {6: GRANTS}
        assert await market.problems() == []


async def test_a_schedule_confirmed_between_two_pieces_loses_only_what_its_right_no_longer_covers(
    start_market, monkeypatch
):
    market = await start_market(NO_RATE_LIMIT)
    _, cais = await crowded(market)
    monkeypatch.setattr("intraday.curtailment.jobs._TAKEOVER_SECONDS", 86_400)
    await interrupt(market, monkeypatch)
    await market.move_clock(f"{DAY}T08:00:00+01:00")
    await market.ok("POST", "/curtailments", CUT, key="once")
    views = await market.all_pages("/nominations", "nominations", day=DAY)
    assert {view["cai"]: view["confirmed_mw"][8] for view in views} == {cais[0]: 6, cais[-1]: 5}
    assert await rights_left(market) == {6: GRANTS}


async def test_matching_goes_on_piece_after_piece(start_market, monkeypatch):
    monkeypatch.setattr("intraday.nominations.jobs.matching.EVENTS_PER_PIECE", 1)
    market = await start_market(NO_RATE_LIMIT)
    _, cais = await crowded(market)
    await market.move_clock(f"{DAY}T08:00:00+01:00")
    views = await market.all_pages("/nominations", "nominations", day=DAY)
    assert {view["cai"]: view["confirmed_mw"][8] for view in views} == {cais[0]: 10, cais[-1]: 5}
