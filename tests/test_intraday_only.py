"""A border without auctions, nominations or settlement shows none of them, and says so when asked for one."""

import re

import pytest

from intraday.market.configuring import make_border
from intraday.market.refusals import Refusal
from tests.book.test_required_totals import NONE_IS_ZERO, ONLY
from tests.chain import MK_RS_ONLY, agree, at, flat, long_term_right
from tests.harness import ADMIN, DAY, free_port, run_cli


async def test_days_pass_with_no_other_job_step_or_alarm(start_market):
    market = await start_market(NONE_IS_ZERO)
    trader = await market.trader()
    await market.set_ntc(100)
    await market.request(trader, "never-nominated", range(1, 25))
    assert await market.alarms(token=trader.token) == []
    await market.move_clock(at("12:00", "2027-01-17"))

    jobs = await market.all_pages("/jobs", "jobs", day=DAY) + await market.all_pages("/jobs", "jobs")
    assert {re.sub(r" (for|of) [\d-]+$", "", job["title"]) for job in jobs} == {
        "Plan the timetable",
        "Send the intraday rights",
        "Send the intraday allocation result",
        "Send the list of eligible parties",
    }
    timetable = await market.ok("GET", f"/timetable/MK-RS/{DAY}")
    assert [step["step"] for step in timetable["steps"]] == ["intraday_opens"]
    assert {period["nomination_gate"] for period in timetable["periods"]} == {None}
    for name in ("auctions", "breaches", "exclusions", "invoices"):
        assert (await market.ok("GET", f"/{name}"))[name] == []
    assert await market.problems() == []


async def test_what_is_switched_off_is_refused(start_market):
    market = await start_market(NONE_IS_ZERO)
    trader, other = await market.trader(), await market.trader()
    await market.set_ntc(100)
    cai = (await market.request(trader, "r"))["cai"]
    days, named = {"first_day": "2027-02-01", "last_day": "2027-02-02", "mw": 5}, {"counterpart": other.eic}
    award = {"holder": trader.eic, "timeframe": "monthly", "direction": "MK-RS", **days}
    document = {"border": "MK-RS", "kind": "rights", "timeframe": "daily", "day": DAY}
    dates = {"timeframe": "daily", "issued": "2027-02-01", "due": "2027-02-08"}
    seq = market.hub.platform.mirror("MK-RS").position.seq
    for token, call, body, code in [
        (ADMIN, "PUT /auctions/MK-RS-M-202702", {"ntc_mw": 9, "bidding_day": "2027-01-18"}, "no_long_term_auctions"),
        (trader.token, "PUT /auctions/MK-RS-D-20270116/bids", {"bids": []}, "not_found"),
        (ADMIN, "POST /awards", award, "matched_elsewhere"),
        (trader.token, "POST /transfers", {"cai": cai, "receiver": other.eic, **days}, "matched_elsewhere"),
        (trader.token, f"PUT /nominations/{cai}/{DAY}", {**named, "mw": flat(0)}, "matched_elsewhere"),
        (trader.token, "PUT /default-nominations/MK-RS/daily", named, "matched_elsewhere"),
        (trader.token, f"PUT /default-acceptances/MK-RS/yearly/{other.eic}", None, "matched_elsewhere"),
        (ADMIN, "POST /deliveries", document, "matched_elsewhere"),
        (ADMIN, "POST /payments", {"reference": "x", "amount": "1.00"}, "not_configured"),
        (ADMIN, f"PUT /offices/EMS/rates/vat/{DAY}", {"value": "20"}, "not_configured"),
        (ADMIN, "PUT /invoice-dates/MK-RS/2027-01", dates, "not_configured"),
    ]:
        assert (await market.refused(*call.split(), body, token=token))[1] == code, call
    assert market.hub.platform.mirror("MK-RS").position.seq == seq


async def test_a_stray_payment_waits_on_the_border_that_has_settlement(start_market):
    market = await start_market(ONLY + '[[borders]]\nname = "BA-RS"')
    assert (await market.ok("POST", "/payments", {"reference": "x", "amount": "1.00"}))["id"].startswith("BA-RS")


def test_long_term_rights_are_not_sold_where_they_cannot_be_used():
    with pytest.raises(Refusal, match=r"needs `nominations\.match_long_term`"):
        make_border({"name": "MK-RS", "rules": "intraday-only", "long_term_auction": {"enabled": True}})


async def test_days_already_planned_are_matched_once_matching_is_switched_on(start_market, start_redis):
    redis = await start_redis()
    await start_market(ONLY, redis=redis.url, clock=at("07:00"))
    market = await start_market(MK_RS_ONLY, redis=redis.url)
    trader = await market.trader()
    await market.set_ntc(100)
    await agree(market, trader, await long_term_right(market, trader, 30), await market.trader(), 30)
    await market.move_clock(at("18:00"))
    assert (await market.capacity())["atc"] == flat(70)


async def test_intraday_auctions_bring_their_commands_back(tmp_path):
    times = 'bids_open = "19:15", bids_close = "19:45", results = "19:50", first_hour = 0, last_hour = 23'
    (config := tmp_path / "market.toml").write_text(f'{ONLY}intraday_auctions = [{{ day = "before", {times} }}]')
    shown = (await run_cli("--help", INTRADAY_CONFIG=str(config))).stdout
    assert ("set of bids" in shown, "invoices" in shown) == (True, False)


async def test_the_help_goes_by_the_server_or_else_the_file(start_market, tmp_path):
    market, config = await start_market(ONLY), tmp_path / "market.toml"
    config.write_text(ONLY)
    nobody = f"http://127.0.0.1:{free_port()}"
    for variables, is_whole in [
        ({"INTRADAY_URL": market.url}, False),
        ({"INTRADAY_URL": nobody, "INTRADAY_CONFIG": str(config)}, False),
        ({"INTRADAY_URL": "no address", "INTRADAY_CONFIG": str(tmp_path / "absent")}, True),
    ]:
        shown = await run_cli("--help", no_proxy="127.0.0.1", **variables)
        assert (shown.returncode, "curtail" in shown.stdout, "jobs" in shown.stdout) == (0, True, True), shown.stderr
        words = set(re.findall(r"auction|bid|nominat|invoice|payment|transfer|award|breach", shown.stdout.lower()))
        assert len(words) == (8 if is_whole else 0), words
