"""Reduction periods, from the announcement to rights, invoices, statements and documents."""

import pytest
from lxml import etree

from intraday.auctions.awards import AWARDS
from intraday.auctions.results import OUTCOMES, RESULTS
from intraday.book.rights import RIGHTS
from intraday.engine.replay import Replay
from intraday.evidence.sales import oversales
from intraday.server.subjects import REGISTRY
from tests.chain import at, auction
from tests.harmonised import YEARLY, announce, clear, harmonised, held, notice, span
from tests.money import config, credit_notes, curtail, go_to, invoice, invoices, pay, transfer

MARCH = "MK-RS-M-202703"
# Five hours, since 02:00 to 03:00 does not exist.
NIGHT = span("2027-03-27 23:00", "2027-03-28 05:00", 35)


async def sell_march(market):
    """A yearly auction for March alone: 60, 25 and 15 MW at 2.00."""
    a, b, c, loser = [await market.trader() for _ in range(4)]
    await announce(market, YEARLY, 100, "2027-02-02", NIGHT, first_day="2027-03-01", last_day="2027-03-31")
    await clear(market, YEARLY, "2027-02-02", (a, 60, "5"), (b, 25, "3"), (c, 15, "2"), (loser, 500, "0"))
    await go_to(market, "2027-02-03")
    return a, b, c


@pytest.mark.parametrize("per_hour", [1, 4])
async def test_winners_hold_and_pay_for_their_part_of_the_reduced_offer(open_market, per_hour):
    market = await open_market("2027-02-01", harmonised(more=f"resolution_minutes = {60 // per_hour}"))
    winners = await sell_march(market)
    assert (await auction(market, YEARLY))["reductions"] == [NIGHT | {"offered_mw": 35}]
    for trader, full, less in zip(winners, (60, 25, 15), (21, 8, 5), strict=True):
        [bill] = await invoices(market, participant=trader.eic)
        assert bill["net_eur"] == f"{(full * 738 + less * 5) * 2}.00"
        await pay(market, bill)
        assert await held(market, trader, "2027-03-27") == [full] * 23 * per_hour + [less] * per_hour
        assert await held(market, trader, "2027-03-28") == [less] * 4 * per_hour + [full] * 19 * per_hour

    [line] = (await invoice(market, bill["number"]))["lines"]
    too_much = transfer(line["cai"], winners[0], 6, "2027-03-26", "2027-03-27")
    assert await market.refused(*too_much) == (409, "above_right")
    assert (await curtail(market, "2027-03-28", [1], 50))["cut_mw"][0] == 34
    await go_to(market, "2027-04-02")
    [note] = await credit_notes(market, participant=winners[0].eic)
    assert note["net_eur"] == f"{21 * 2 / per_hour:.2f}"
    statements = (await market.ok("GET", "/statements", month="2027-03"))["statements"]
    revenue = {row["day"]: row["invoiced_eur"] for each in statements for row in each["revenue"]}
    assert [revenue[f"2027-03-{day}"] for day in (26, 27, 28)] == ["4800.00", "4668.00", "4072.00"]


async def test_a_monthly_auction_sells_what_reduced_and_returned_yearly_rights_leave(open_market):
    market = await open_market("2027-02-01", harmonised())
    a, b, c = await sell_march(market)
    [cai] = [each["cai"] for each in (await market.ok("GET", "/awards", token=a.token))["awards"]]
    own = span("2027-03-10 08:00", "2027-03-10 10:00", 80)
    offer = await announce(market, MARCH, 150, "2027-02-05", NIGHT | {"ntc_mw": 45}, own)
    assert (offer["offered_mw"], [each["offered_mw"] for each in offer["reductions"]]) == ([50], [0, 11])
    assert await market.refused(*notice(cai, 22, MARCH), token=a.token) == (409, "above_right")
    await market.ok(*notice(cai, 10, MARCH), token=a.token)
    results = await clear(market, MARCH, "2027-02-05", (b, 45, "1"), (c, 45, "1"))
    assert [each["offered_mw"] for each in results["periods"] + results["reductions"]] == [60, 0, 21]
    await go_to(market, "2027-02-09")
    for bill in await invoices(market):
        await pay(market, bill)
    assert (await held(market, a, "2027-03-28"))[3:5] == [11, 50]
    assert (await held(market, b, "2027-03-28", "monthly"))[3:5] == [10, 30]
    assert (await held(market, b, "2027-03-10", "monthly"))[7:11] == [30, 0, 0, 30]
    # 44 of the night's 45 MW are held, so the span has room for just one more.
    outside = {"holder": c.eic, "timeframe": "monthly", "direction": "MK-RS", "mw": 2}
    days = {"first_day": "2027-03-28", "last_day": "2027-03-28"}
    assert await market.refused("POST", "/awards", outside | days) == (409, "above_ntc")


async def test_the_documents_show_the_reduced_hours(open_market):
    market = await open_market("2027-02-01", harmonised())
    await sell_march(market)
    for name, less in (("offer", 35), ("results", 34)):
        root = etree.fromstring((await market.ok("GET", f"/documents/{name}", auction=YEARLY)).encode())
        assert [int(each.text) for each in root.iter("{*}quantity")] == [100] * 647 + [less] * 5 + [100] * 91
    query = {"border": "MK-RS", "day": "2027-03-01", "timeframe": "yearly"}
    root = etree.fromstring((await market.ok("GET", "/documents/allocations", **query)).encode())
    first = root.findall("AllocationTimeSeries")[0].findall("Period")
    runs = [(each.find("Resolution").get("v"), each.find("Interval/Qty").get("v")) for each in first]
    assert runs == [("PT647H", "60"), ("PT5H", "21"), ("PT91H", "60")]


async def test_spans_that_make_no_sense_are_refused(open_market):
    market = await open_market("2027-02-01", harmonised() + config("MK-BG"))
    terms = {"ntc_mw": 100, "bidding_day": "2027-02-05"}
    for spans in (
        [NIGHT | {"end": at("04:30", "2027-03-28")}],
        [NIGHT | {"end": NIGHT["start"]}],
        [NIGHT | {"end": at("01:00", "2027-04-01")}],
        [NIGHT | {"ntc_mw": 101}],
        [NIGHT, span("2027-03-28 04:00", "2027-03-28 06:00", 1)],
    ):
        assert await market.refused("PUT", f"/auctions/{MARCH}", terms | {"reductions": spans}) == (
            400,
            "invalid_request",
        )
    elsewhere = await market.refused("PUT", "/auctions/MK-BG-M-202703", terms | {"reductions": [NIGHT]})
    assert elsewhere == (409, "not_configured")
    rounds = [await announce(market, MARCH, 100, "2027-02-05", *spans) for spans in ([NIGHT], [NIGHT], [])]
    assert [each["round"] for each in rounds] == [1, 1, 2]


async def test_verify_finds_what_was_oversold(open_market):
    market = await open_market("2027-02-01", harmonised())
    a, *_ = await sell_march(market)
    await pay(market, *await invoices(market, participant=a.eic))
    replay = Replay(REGISTRY, pytest.fail)
    async for commit in market.hub.platform.borders["MK-RS"].journal.commits(0):
        replay.apply(commit)
    state, outcome = replay.state, replay.state[OUTCOMES.of(YEARLY)][a.eic]
    assert list(oversales(state)) == []
    outcome.credit_cents = 60 * 743 * 200 // 12 - 1
    state[RESULTS][YEARLY].periods[0].offered_mw = 99
    state[AWARDS][outcome.cai].reductions[0].mw = 23
    state[RIGHTS.of("2027-03-28")][outcome.cai].mw[0] = 60
    words = ["credit limit", "99 offered", "reduced offer", "2027-03-28 do not fit"]
    assert all(word in problem for word, problem in zip(words, oversales(state), strict=True))
