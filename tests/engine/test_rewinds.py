"""What is left to go wrong after a journal has lost its end."""

import contextlib
import shutil

import pytest
from websockets.exceptions import ConnectionClosed

from intraday.client.client import Client
from intraday.client.errors import JournalRewound
from intraday.store.connection import StoreUnavailable
from loadtest.faults.relay import Relay
from tests.chain import DAILY, MK_RS_ONLY, at, bid, send_bids
from tests.harness import DAY, eventually
from tests.store.faults import client, open_for_trade


@contextlib.asynccontextmanager
async def lost_afterwards(redis, market):
    files, copy = redis.directory / "appendonlydir", redis.directory / "copy"
    shutil.copytree(files, copy)
    yield
    redis.kill()
    shutil.copytree(copy, files, dirs_exist_ok=True)
    await eventually(lambda: not market.hub.platform.mirror("MK-RS").online)
    await redis.start()
    await eventually(market.is_ready)


async def test_a_feed_that_was_away_is_told_although_the_journal_has_grown_again(start_redis, start_market):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    trader = await open_for_trade(market)

    async def tag_of(result):
        return (await market.hub.platform.mirror("MK-RS").journal.commit_holding(result["seq"])).tag

    async with Relay(market.url) as relay, Client(relay.url, trader.token) as bot, bot.follow() as feed:
        async with lost_afterwards(redis, market):
            lost = await market.request(trader, "lost")
            assert (await anext(feed)).seq == lost["seq"]
            lost_tag = await tag_of(lost)
            relay.refusing = True
            relay.cut()
        later = [await market.request(trader, key) for key in ("in its place", "next")]
        relay.refusing = False
        with pytest.raises(JournalRewound):
            await anext(feed)
        assert (await anext(feed)).details["cai"] == later[1]["cai"]

    socket, kept = await market.socket(trader), {"MK-RS": await tag_of(later[0])}
    for tags, answer in (({"MK-RS": lost_tag}, "journal_rewound"), ({"MK-BG": "X"}, "invalid_request")):
        await socket.send("follow", id="f", after={"MK-RS": lost["seq"]}, tags=tags)
        assert (await socket.receive("error", "following"))["code"] == answer
    await socket.send("follow", id="f", after={"MK-RS": lost["seq"]}, tags=kept)
    assert kept.items() < (await socket.receive("error", "following"))["tags"].items()


async def test_a_grant_that_was_answered_but_never_applied_here_is_missed(start_redis, start_market, monkeypatch):
    redis = await start_redis()
    market, other = [await start_market(redis=redis.url) for _ in range(2)]
    trader = await open_for_trade(market)
    socket, replica = await market.socket(trader), market.hub.platform.mirror("MK-RS")
    await eventually(other.is_ready)

    def fail(*_):
        raise StoreUnavailable("a planted fault")

    async with lost_afterwards(redis, market):
        seen = replica.position
        with monkeypatch.context() as planted:  # as if the store died between its reply and the reading back
            planted.setattr(replica, "_apply", fail)
            assert (await socket.request("lost"))["status"] == "accepted"
            redis.kill()
            await eventually(lambda: not other.hub.platform.ready)
        assert replica.position == seen
    with pytest.raises(ConnectionClosed) as closed:
        await socket.receive("nothing")
    assert closed.value.rcvd.code == 4009


async def test_a_border_may_name_a_participant_whom_the_register_has_lost(start_redis, start_market):
    redis = await start_redis()
    market = await start_market(MK_RS_ONLY, clock=at("08:00"), redis=redis.url)
    for direction in ("MK-RS", "RS-MK"):
        await market.set_ntc(100, direction)
    await market.move_clock(at("09:00"))

    async def lose_registration(work):
        with client(redis.url) as store:
            before = {key: store.dump(key) for key in store.keys("intraday:{market}:*")}
            result = await work(await market.trader(1))
            change = store.pipeline().delete(*store.keys("intraday:{market}:*"))
            for key, value in before.items():
                change.restore(key, 0, value)
            change.execute()
        await eventually(lambda: not market.hub.platform.market.state.tables["participants"])
        return result

    async def bids(trader):
        await send_bids(market, trader, bid(10, "1"))
        return trader

    async def trades(trader):
        granted = await market.request(trader, "r1", [1, 2, 3])
        await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "suspended", "reason": "unpaid"})
        return granted, await market.request(trader, "r2")

    trader = await lose_registration(bids)
    await market.move_clock(at("18:00"))
    assert (await market.ok("GET", f"/auctions/{DAILY}/results"))["winners"] == [
        {"eic": trader.eic, "name": trader.eic}
    ]
    granted, rejected = await lose_registration(trades)
    for result, status in ((granted, "active"), (rejected, None)):
        told = await market.ok("GET", "/explain", participant=trader.eic, id=result["id"], day=DAY, direction="MK-RS")
        assert told["participant_status"] == status
    cut = {"direction": "MK-RS", "day": DAY, "periods": [1], "reduce_by_mw": 5, "cause": "emergency", "reason": "ice"}
    await market.ok("POST", "/curtailments", cut)
    await market.move_clock(at("00:00", "2027-01-16"))
    [proposal] = (await market.ok("GET", "/exclusions"))["exclusions"]
    assert await market.refused("PATCH", f"/exclusions/{proposal['id']}", {"status": "confirmed"}) == (404, "not_found")
    assert not [outcome for outcome in market.hub.job_runners["MK-RS"].outcomes if "failed" in outcome]

    again = await market.trader(1)
    assert granted["cai"] in [right["cai"] for right in await market.all_pages("/rights", "rights", token=again.token)]
    assert await market.problems() == []


async def test_a_rewind_is_counted_without_any_socket(start_redis, start_market):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    trader = await open_for_trade(market)
    async with lost_afterwards(redis, market):
        await market.request(trader, "lost")
    assert 'intraday_rewinds_total{journal="MK-RS"} 1.0' in await market.ok("GET", "/metrics")
