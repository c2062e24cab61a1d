import asyncio
import shutil

import pytest

from intraday.client.client import Client
from intraday.client.errors import JournalRewound, Refused
from tests.harness import DAY, NO_RATE_LIMIT, eventually


async def until_notice(market, feed):
    """The events up to a notice sent now. The market's journal may overtake a border's."""
    await market.ok("POST", "/notices", {"text": "The end."})
    events = []
    while (event := await anext(feed)).kind != "notice":
        events.append(event)
    return events


async def test_nothing_is_skipped_or_repeated_across_breaks(market, proxy):
    trader, rival = await market.trader(), await market.trader()
    await market.set_ntc(1000)
    granted, seen = [], []
    async with Client(proxy.url, trader.token) as client, client.follow() as feed:
        for round_ in range(4):
            if round_ % 2 == 0:  # also before the first event, when only `following` has given cursors
                proxy.lose_replies()
            for number in range(3):
                granted.append((await market.request(trader, f"{round_}-{number}", mw=1))["cai"])
                await market.request(rival, f"{round_}-{number}", mw=1)
            proxy.cut()
            seen += [await anext(feed) for _ in range(3)]
        assert await until_notice(market, feed) == []
    assert [(event.kind, event.details["cai"]) for event in seen] == [("grant", cai) for cai in granted]


async def test_cursors_cover_what_was_read_and_not_what_was_only_received(start_market):
    market = await start_market("[limits]\nheartbeat_seconds = 0.02")
    trader = await market.trader()
    await market.set_ntc(100)
    async with Client(market.url, trader.token) as client:
        async with client.follow() as feed:
            assert set(feed.cursors) == {"market", "MK-RS", "MK-BG", "BA-RS"}
            results = [await client.request("MK-RS", DAY, [9], 1) for _ in range(3)]
            assert (await anext(feed)).seq == results[0].seq
        async with client.follow(feed.cursors) as resumed:
            assert [(await anext(resumed)).seq for _ in range(2)] == [result.seq for result in results[1:]]

            others = (await market.set_ntc(90))["seq"]
            waiting = asyncio.ensure_future(anext(resumed))
            await eventually(lambda: resumed.cursors["MK-RS"] == others)
            waiting.cancel()


async def test_an_unread_feed_holds_up_no_request_and_survives_being_dropped(start_market):
    market = await start_market(NO_RATE_LIMIT + "heartbeat_seconds = 0.05\nstall_seconds = 1")
    trader = await market.trader()
    await market.set_ntc(5000)
    async with Client(market.url, trader.token) as client, client.follow() as feed:
        results = await asyncio.gather(*(client.request("MK-RS", DAY, [9], 1) for _ in range(2500)))
        await eventually(lambda: market.hub.dropped["slow_consumer"])
        assert [(await anext(feed)).seq for _ in results] == [result.seq for result in results]
        assert await until_notice(market, feed) == []


async def test_a_rewound_journal_is_reported_and_the_client_goes_on(start_market, start_redis, tmp_path):
    redis = await start_redis()
    market = await start_market(redis=redis.url)
    trader = await market.trader()
    await market.set_ntc(100)
    shutil.copytree(redis.directory, tmp_path / "backup")
    rewinds = asyncio.Event()
    async with Client(market.url, trader.token, on_rewind=rewinds.set) as client, client.follow() as feed:
        lost = [await client.request("MK-RS", DAY, [9], 10) for _ in range(3)]
        assert [(await anext(feed)).seq for _ in lost] == [result.seq for result in lost]
        states = client.watch("MK-RS", DAY)
        assert (await anext(states)).mw[8] == 70

        redis.kill()
        shutil.copytree(tmp_path / "backup", redis.directory, dirs_exist_ok=True)
        await redis.start()
        with pytest.raises(JournalRewound) as raised:
            await anext(feed)
        assert raised.value.cursors["MK-RS"] == feed.cursors["MK-RS"] == lost[0].seq - 1
        await rewinds.wait()
        assert (await anext(states)).mw[8] == 100
        again = await client.request("MK-RS", DAY, [9], 5)
        assert again.seq == lost[0].seq
        assert (await anext(feed)).details["cai"] == again.cai


async def test_a_saved_cursor_beyond_the_end_loses_nothing_of_other_journals(market):
    trader = await market.trader()
    await market.ok("POST", "/notices", {"text": "Sent while away."})
    async with Client(market.url, trader.token) as client:
        async with client.follow({"MK-RS": 10_000, "market": 0}) as feed:
            with pytest.raises(JournalRewound):
                await anext(feed)
            kinds = [(await anext(feed)).kind for _ in range(3)]
        assert kinds == ["participant_registered", "credential_issued", "notice"]
        for wrong in ({"XX-YY": 1}, {"MK-RS": -1}, {"MK-RS": "1"}):
            with pytest.raises(Refused, match="after"):
                await client.follow(wrong).__aenter__()


async def test_a_feed_without_a_token_goes_on_after_a_break(market, proxy, caplog):
    async with Client(proxy.url) as client, client.follow() as feed:
        await market.ok("POST", "/notices", {"text": "Before."})
        assert (await anext(feed)).details["text"] == "Before."
        proxy.cut()
        heard = asyncio.ensure_future(anext(feed))

        async def is_heard():
            await market.ok("POST", "/notices", {"text": "After."})
            return heard.done()

        await eventually(is_heard)
        assert heard.result().details["text"] == "After." and "cannot be resumed" in caplog.text
        with pytest.raises(Refused, match="needs a token"):
            await client.follow(feed.cursors).__aenter__()
