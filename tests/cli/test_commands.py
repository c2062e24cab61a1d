import asyncio
import csv
import json
import tomllib

from tests.harness import DAY, ROOT, eventually


async def test_values_go_with_the_periods_as_written(market, intraday):
    await intraday("ntc", "MK-RS", "tomorrow", "30,10,20", "--periods", "3,1-2")
    await intraday("schedules", "MK-RS", "tomorrow", "long_term", 4)
    assert (await market.capacity())["atc"][:4] == [6, 16, 26, 0]


async def test_delivered_periods_are_said_to_be_left_alone(intraday):
    await intraday("ntc", "MK-RS", "today", 100)
    assert "left unchanged: periods 1-18 (00:00-18:00)." in (await intraday("ntc", "MK-RS", "today", 50)).out


async def test_a_participants_life(market, intraday):
    trader = await market.trader(borders=["MK-BG"])
    await market.set_ntc(100, day="2027-01-14")
    issued = (await intraday("participants", "token", trader.eic, "night-bot", "--json")).json
    request = ("request", "MK-RS", "next", 10, "--json", "--token", issued["token"])
    assert (await intraday(*request)).json["code"] == "not_eligible"
    assert "Borders: all" in (await intraday("participants", "change", trader.eic, "--borders", "all")).out
    assert (await intraday(*request)).json["periods"] == [20]

    shown = await intraday("participants", "status", trader.eic, "excluded", "--until", "2027-01-14 18:30")
    assert "excluded until 2027-01-14 18:30:00 CET" in shown.out
    assert (await intraday(*request)).status == 3
    await intraday("clock", "2027-01-14T17:30:00Z")
    assert (await intraday(*request)).json["periods"] == [21]

    await intraday("tokens", "revoke", issued["token_id"])
    assert (await intraday(*request)).json["code"] == "unauthorized"
    listed = (await intraday("tokens", "list", "--owner", trader.eic)).out
    assert ["revoked", "-", "night-bot"] in [line.split()[-3:] for line in listed.splitlines()]


async def test_a_second_staff_token_works(intraday):
    await intraday("accounts", "add", "audit", "auditor")
    token = (await intraday("accounts", "token", "audit", "laptop")).out.split()[-1]
    assert "audit    auditor" in (await intraday("accounts", "list", "--token", token)).out


async def test_a_list_stops_at_its_limit_and_an_export_does_not(market, intraday, tmp_path):
    trader = await market.trader()
    await market.set_ntc(100)
    cais = [(await market.request(trader, f"r{n}", mw=1))["cai"] for n in range(3)]
    query = ("journal", "--day", DAY, "--participant", trader.eic, "--limit", 2)
    listed = await intraday(*query, "--json")
    assert ([entry["cai"] for entry in listed.json["entries"]], listed.json["complete"]) == (cais[:2], False)
    assert "More than these 2" in listed.err
    assert [json.loads(line)["cai"] for line in (await intraday(*query, "--format", "jsonl")).out.splitlines()] == cais

    await intraday(*query, "--output", "day.CSV")
    assert (await intraday("journal", "--cai", "x", "--output", "day.CSV", "--token", "")).status == 1
    assert [row["cai"] for row in csv.DictReader((tmp_path / "day.CSV").read_text().splitlines())] == cais
    assert f"granted as {cais[2]}" in (await intraday("explain", cais[2])).out


async def test_watch_prints_a_line_for_each_state(market, intraday, printed):
    seq = (await market.set_ntc(70))["seq"]
    watching = asyncio.ensure_future(intraday("watch", "MK-RS", "tomorrow", "--count", 2))
    await eventually(lambda: "70 MW in 1-24 (00:00-24:00)" in printed())
    await market.move_clock("2027-01-14T22:30:00Z")
    assert (await watching).out.endswith(f"MK-RS {DAY} seq {seq}: 70 MW in 2-24 (01:00-24:00)\n")
    assert (await intraday("watch", "MK-RS", DAY, "--count", 1, "--json")).json["mw"] == [70] * 24


async def test_watch_follows_events(market, intraday, printed):
    watching = asyncio.ensure_future(intraday("watch", "--events", "--count", 1))
    await eventually(lambda: "Following" in printed())
    await market.ok("POST", "/notices", {"text": "Hello"})
    assert "notice  id=N000001, text=Hello" in (await watching).out


async def test_the_version_is_the_projects(intraday):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    outcome = await intraday("--version")
    assert (outcome.status, outcome.out) == (0, f"intraday {project['version']}\n")
