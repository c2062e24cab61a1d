"""A participant's own feed."""

from tests.burst import Burst
from tests.chain import MK_RS_ONLY, at, bid, send_bids
from tests.harness import DAY, NO_RATE_LIMIT


async def follow(market, who, **after):
    socket = await market.socket(who)
    await socket.send("follow", id="feed", **after)
    return socket, (await socket.receive("following", id="feed"))["after"]


async def events_until(socket, **last):
    found = await socket.receive("event", **last)
    return [message for message in (*socket.kept, found) if message["type"] == "event"]


async def test_the_live_feed_and_the_resumed_one_tell_the_same(market):
    await market.set_ntc(100)
    trader, other = await market.trader(), await market.trader()
    live, start = await follow(market, trader)
    staff, _ = await follow(market, await market.account("audit", "auditor"))

    grant = await market.request(trader, "mine")
    await market.request(trader, "rejected", mw=900)
    await market.request(other, "theirs")
    cut = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "a line has tripped"}
    await market.ok("POST", "/curtailments", cut)
    await market.ok("POST", "/notices", {"text": "Allocation resumes at noon."})

    told = await events_until(live, event="notice")
    assert [event["event"] for event in told] == [
        *("grant", "restriction_placed", "curtailment", "right_curtailed", "notice")
    ]
    assert (told[0]["journal"], told[0]["seq"], told[0]["cai"]) == ("MK-RS", grant["seq"], grant["cai"])
    assert told[-1]["text"] == "Allocation resumes at noon."
    resumed, _ = await follow(market, trader, after=start)
    assert await events_until(resumed, event="right_curtailed") == [told[-1], *told[:-1]]
    grants = [event["id"] for event in await events_until(staff, event="notice") if event["event"] == "grant"]
    assert grants == ["mine", "theirs"]


async def test_a_public_event_reaches_hundreds_and_shows_its_author_only_to_staff(market):
    trader, auditor = await market.trader(), await market.account("audit", "auditor")
    readers = [auditor, *[trader, None] * 150, auditor]
    sockets = [(await follow(market, who))[0] for who in readers]
    await market.ok("POST", "/notices", {"text": "Allocation resumes at noon."})
    told = [await socket.receive("event", event="notice") for socket in sockets]
    assert ["author" in event for event in told] == [who == auditor for who in readers]


async def test_resuming_again_and_again_in_a_burst_skips_and_repeats_nothing(start_market):
    market = await start_market(NO_RATE_LIMIT)
    await market.set_ntc(100_000)
    told, seq = [], 0
    async with Burst(market) as burst:
        for _ in range(5):
            await burst.more(100)
            socket, _ = await follow(market, burst.traders[0], after={"MK-RS": seq})
            # Read on past the stored events into the live ones, then vanish.
            live_from = (await market.capacity())["seq"]
            while seq <= live_from + 20:
                told.append(await socket.receive("event"))
                seq = told[-1]["seq"]
            socket.connection.transport.abort()
    rights = await market.all_pages("/rights", "rights", token=burst.traders[0].token)
    assert [event["cai"] for event in told] == [right["cai"] for right in rights[: len(told)]]


async def test_a_heartbeat_moves_the_cursor_past_what_is_not_ours(start_market):
    market = await start_market("[limits]\nheartbeat_seconds = 0.02")
    trader, other = await market.trader(), await market.trader()
    socket, start = await follow(market, trader)
    seq = (await market.request(other, "theirs"))["seq"]
    assert await socket.receive("heartbeat", feed=start | {"MK-RS": seq})
    assert not [message for message in socket.kept if message["type"] == "event"]


async def test_without_a_token_a_feed_has_only_public_events_from_now_on(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("08:00"))
    await market.ok("POST", "/notices", {"text": "Before."})
    socket, _ = await follow(market, None)
    await socket.send("follow", id="past", after={"MK-RS": 0})
    assert (await socket.receive("error", id="past"))["code"] == "unauthorized"

    trader = await market.trader()
    for direction in ("MK-RS", "RS-MK"):
        await market.set_ntc(100, direction)
    await market.move_clock(at("09:00"))
    await send_bids(market, trader, bid(5, "1"))
    await market.move_clock(at("18:00"))
    await market.request(trader, "r")
    await market.ok("POST", "/notices", {"text": "After."})
    told = await events_until(socket, event="notice")
    assert [event["event"] for event in told] == [*["offer_published"] * 2, *["results_published"] * 2, "notice"]
    assert told[-1]["text"] == "After." and not any("author" in event for event in told)


async def test_feeds_that_a_large_commit_leaves_behind_miss_nothing_and_go_live_again(market):
    auditor = await market.account("audit", "auditor")
    sockets = [(await follow(market, auditor))[0] for _ in range(100)]
    days = [f"2027-02-{day:02d}" for day in range(1, 11)]
    table = "\n".join(["direction,day,hour,mw", *(f"MK-RS,{day},1,5" for day in days)])
    await market.ok("POST", "/imports?as=ntc", table.encode())
    await market.set_ntc(100)
    for socket in sockets:
        events = await events_until(socket, event="ntc_set", day=DAY)
        assert [event["day"] for event in events if event["event"] == "ntc_set"] == [*days, DAY]
