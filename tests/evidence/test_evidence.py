"""The journal and its exports, explanations, the public summary and the metrics, for one small day of trading."""

import asyncio
import csv
import io
import json
from datetime import date
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from intraday.allocation.script import ScriptCalls
from intraday.book.decisions import Request
from intraday.evidence.queries.summary import read_summary
from tests.harness import DAY, OPENING

EVENING, NIGHT = "2027-01-14T18:00:00.000000Z", "2027-01-14T19:00:00.000000Z"
FORMULA = '=HYPERLINK("x"),\n"y"'


@pytest.fixture
async def day(market):
    first, second = await market.trader(), await market.trader()
    ems = await market.account("ems-dispatch", tso="EMS")
    await market.set_ntc(100, token=ems)
    await market.set_ntc(100, day="2027-01-16")
    await market.move_clock(EVENING)
    early = await market.request(first, "early", [9, 10], 60)
    await market.request(first, "elsewhere", [11], 5)
    place = {"direction": "MK-RS", "day": DAY, "reason": "a line has tripped"}
    await market.ok("POST", "/restrictions", {**place, "periods": [10], "mw": 25}, token=ems)
    await market.request(second, FORMULA, [9, 10], 30)
    part = await market.request(second, "part", [10], 30, min_mw=1)
    await market.request(second, "tomorrow", day="2027-01-16")
    await market.move_clock(NIGHT)
    await market.ok("POST", "/curtailments", {**place, "periods": [9], "reduce_by_mw": 7, "cause": "force_majeure"})
    return SimpleNamespace(first=first, second=second, early=early, part=part)


async def listed(market, **filters):
    rows = await market.all_pages("/journal", "entries", limit=2, **filters)
    rows = [row for row in rows if row.get("author", "platform" if "auction" in row else None) != "platform"]
    return [row["id"] if row["event"] in ("grant", "rejection") else row["event"] for row in rows]


async def test_filters(market, day):
    assert await listed(market, day="2027-01-16") == ["ntc_set", "tomorrow"]
    assert await listed(market, cai=day.early["cai"]) == ["early", "right_curtailed"]
    assert await listed(market, participant=day.first.eic) == [
        *("early", "elsewhere", "right_curtailed", "participant_registered", "credential_issued")
    ]
    assert await listed(market, participant=day.second.eic, day=DAY) == [FORMULA, "part"]
    assert await listed(market, border="RS-MK", since=EVENING, until=NIGHT) == [
        *("early", "elsewhere", "restriction_placed", "book_restricted", FORMULA, "part", "tomorrow")
    ]
    assert await listed(market, border="market", since=EVENING) == ["clock_moved"]
    assert await listed(market, day=DAY, token=day.second.token) == [
        *("restriction_placed", FORMULA, "part", "restriction_placed", "curtailment")
    ]


async def test_every_row_has_its_place_time_and_author(market, day):
    rows = await market.all_pages("/journal", "entries", border="MK-RS")
    assert [row["seq"] for row in rows] == list(range(1, len(rows) + 1))
    assert [row["at"] for row in rows] == sorted(row["at"] for row in rows)
    assert list(dict.fromkeys(row["author"] for row in rows))[:4] == [
        "platform",
        "ems-dispatch",
        "admin",
        day.first.eic,
    ]
    assert rows[day.part["seq"] - 1] == {
        "journal": "MK-RS",
        "seq": day.part["seq"],
        "at": EVENING,
        "event": "grant",
        "id": "part",
        "author": day.second.eic,
        "participant": day.second.eic,
        "token_id": day.second.token_id,
        "direction": "MK-RS",
        "day": DAY,
        "periods": [10],
        "requested_mw": 30,
        "min_mw": 1,
        "mw": 25,
        "cai": day.part["cai"],
    }


async def test_exports_hold_what_the_pages_hold(market, day):
    rows = await market.all_pages("/journal", "entries")
    lines = await market.ok("GET", "/journal", format="jsonl", limit=1)
    assert [json.loads(line) for line in lines.splitlines()] == rows

    table = list(csv.DictReader(io.StringIO(await market.ok("GET", "/journal", format="csv"), newline="")))
    assert [(line["journal"], int(line["seq"]), line["author"]) for line in table] == [
        (row["journal"], row["seq"], row["author"]) for row in rows
    ]
    [rejected] = [line for line in table if line["code"] == "insufficient_atc"]
    assert (rejected["id"], rejected["periods"], rejected["available_mw"]) == ("'" + FORMULA, "[9,10]", "25")
    [cut] = [line for line in table if line["event"] == "curtailment"]
    assert json.loads(cut["details"])["cause"] == "force_majeure"
    assert await market.ok("GET", "/journal", format="jsonl", day="2027-02-01") == ""


async def test_a_rejection_is_explained_by_the_book_of_its_moment(market, day):
    question = {"direction": "MK-RS", "day": DAY, "id": FORMULA}
    told = await market.ok("GET", "/explain", **question, participant=day.second.eic)
    assert (told["decision"]["code"], told["capacity"]["atc"][8:11]) == ("insufficient_atc", [40, 25, 95])
    assert told["why"].startswith("25 MW is available")
    assert (told["gate_opened"], told["gate_closed"]) == ("2027-01-14T17:00:00.000000Z", "2027-01-15T06:00:00.000000Z")
    assert [(row["mw"], row["author"]) for row in told["restrictions"]] == [(25, "ems-dispatch")]
    assert [row["cai"] for row in told["earlier_grants"]] == [day.early["cai"]]

    own = await market.ok("GET", "/explain", **question, token=day.second.token)
    assert (own["why"], own["earlier_grant_count"], own["earlier_grants"]) == (told["why"], 1, [])


async def test_a_grant_is_explained_long_after(market, day):
    await market.move_clock("2027-06-01T00:00:00Z")
    told = await market.ok("GET", "/explain", cai=day.early["cai"])
    assert (told["capacity"]["atc"], told["restrictions"], told["earlier_grant_count"]) == ([100] * 24, [], 0)
    assert told["why"].startswith("100 MW was available")


async def test_a_suspension_with_the_same_stamp_is_not_blamed_on_an_earlier_grant(market):
    await market.set_ntc(100)
    trader = await market.trader()
    await market.request(trader, "before")
    await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "suspended"})
    await market.request(trader, "after")
    for key, status in (("before", "active"), ("after", "suspended")):
        told = await market.ok("GET", "/explain", direction="MK-RS", day=DAY, id=key, token=trader.token)
        assert told["participant_status"] == status


async def test_the_public_summary(market, day):
    async def summary():
        return await market.ok("GET", f"/capacity/MK-RS/{DAY}/summary", token=None)

    def counts(told):
        return [told[name] for name in ("final", "requests", "grants", "participants", "winners")]

    told = await summary()
    assert counts(told) == [False, 4, 3, 2, 2]
    assert (told["requested_mw"][8:11], told["granted_mw"][8:11]) == ([90, 120, 5], [60, 85, 5])
    assert (told["curtailed_mw"][8:11], told["atc"][8:11]) == ([7, 0, 0], [0, 0, 95])
    await market.request(await market.trader(), "too much", [24], 101)
    await market.request(day.first, "early", [9, 10], 60)
    await market.move_clock("2027-01-15T21:00:00.000001Z")
    assert counts(await summary()) == [True, 5, 3, 3, 2]


async def test_metrics(market, day):
    socket = await market.socket(day.first)
    await socket.request("early", [9, 10], 60)
    await socket.request("bad", mw=0)
    await market.refused("GET", "/me", token="wrong")
    families = text_string_to_metric_families(await market.ok("GET", "/metrics", token=None))
    values = {
        (sample.name.removeprefix("intraday_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }
    expected = {
        ("decisions_total", "MK-RS", "accepted"): 3,
        ("decisions_total", "MK-RS", "insufficient_atc"): 1,
        ("decisions_total", "MK-RS", "gate_not_open"): 1,
        ("decisions_total", "BA-RS", "accepted"): 0,
        ("repeated_requests_total", "MK-RS"): 1,
        ("decision_latency_seconds_count", "MK-RS"): 6,
        ("batch_size_bucket", "MK-RS", "1.0"): 6,
        ("backlog", "MK-RS"): 0,
        ("journal_seq", "MK-RS"): len(await market.all_pages("/journal", "entries", border="MK-RS")),
        ("journal_lag", "BA-RS"): 0,
        ("connections",): 1,
        ("ready",): 1,
        ("errors_total", "invalid_request"): 1,
        ("failed_logins_total",): 1,
    }
    assert {name: values.get(name) for name in expected} == expected


async def test_the_journal_by_author_by_auction_and_without_jobs(market):
    desk, trader, key = await market.account("desk"), await market.trader(), "MK-RS-M-202702"
    await market.ok("PUT", f"/auctions/{key}", {"ntc_mw": 10, "bidding_day": "2027-01-20"}, token=desk)

    async def events(**query):
        return [row["event"] for row in await market.all_pages("/journal", "entries", **query)]

    announced = ["auction_announced", "offer_published"]
    assert await events(author="desk") == [*announced, "job_scheduled"]
    assert await events(author="desk", jobs="false") == await events(auction=key) == announced
    assert await market.refused("GET", "/journal", token=trader.token, author="desk") == (403, "forbidden")


async def test_a_summary_that_is_given_up_within_a_large_batch_counts_each_request_once(market, monkeypatch):
    monkeypatch.setattr("intraday.engine.pacing._LONGEST_SLICE_SECONDS", 0)
    await market.set_ntc(300)
    trader, day, platform = await market.trader(), date.fromisoformat(DAY), market.hub.platform
    batch = [Request(OPENING, trader.eic, None, f"r{n}", "MK-RS", day, [9], 1, 1, None) for n in range(500)]
    await ScriptCalls(platform.mirror("MK-RS")).decide(batch, platform.mirror("MK-RS").border, 0)
    counting = asyncio.create_task(read_summary(platform, "MK-RS", day))
    while not counting.done():
        await asyncio.sleep(0)
        if (tally := market.hub.summaries._tallies.get(("MK-RS", day))) and tally.directions["MK-RS"].requests:
            break
    counting.cancel()
    assert tally.directions["MK-RS"].requests < 500
    summary = await read_summary(platform, "MK-RS", day)
    assert (summary.requests, summary.grants) == (500, 300)
