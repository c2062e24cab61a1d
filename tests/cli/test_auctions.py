"""The commands for auctions, awards, nominations and jobs. test_guide.py has the course of a daily auction."""

import asyncio

from intraday.server.subjects import REGISTRY
from tests.auctions.test_intraday import FIRST, MORNING, config
from tests.chain import agree, at, bid, long_term_right, send_bids
from tests.harness import DAY, eventually

NEXT, DAILY, MONTHLY = "2027-01-16", "MK-RS-D-20270116", "MK-RS-M-202702"


async def printed_by(intraday, *arguments):
    outcome = await intraday(*arguments)
    assert (outcome.status, outcome.err) == (0, ""), arguments
    return " ".join(outcome.out.split())


async def test_a_monthly_auction(market, intraday):
    trader, mailer = await market.trader(), await market.trader(name="Mailed [b]In[/b]")

    def run(*arguments):
        return printed_by(intraday, *arguments)

    announced = await run("auctions", "announce", MONTHLY.lower(), 30, "tomorrow", "--last-day", "2027-02-10")
    assert "sells 2027-02-01 to 2027-02-10: announced NTC: 30 MW Offer: 30 MW" in announced
    assert "to 2027-01-15 13:30:00 CET" in await run("auctions", "postpone", MONTHLY, 30, "--reason", "A slow network")
    assert "announced 30 2027-01-15 13:30" in await run("auctions", "list", "--timeframe", "monthly", "--token", "")
    await market.move_clock(at("12:00", DAY))
    await run("bid", MONTHLY, "20@3.0", "--token", trader.token)
    assert "Receipt 2 for 1 bid" in await run(
        "auctions", "sheet", MONTHLY, mailer.eic, "20@2.0", "--received", f"{DAY} 11:00"
    )
    assert "sealed" in (await intraday("bids", MONTHLY)).err

    await market.move_clock(at("18:00", DAY))
    assert "by e-mail Period MW EUR/MWh Awarded At Status - 20 2.00 10 2.00 partly" in await run("bids", MONTHLY)
    results = await run("auctions", "results", MONTHLY)
    assert "Winners 30 30 40 30 2.00 2 2 2" in results and "[b]In[/b]" in results
    await run("auctions", "complain", MONTHLY, "Too\x1b[2Jdear", "--token", mailer.token)
    assert f"{mailer.eic} 2027-01-15 18:00:00 CET Too\\x1b[2Jdear" in await run("auctions", "complaints", MONTHLY)

    for who, status in ((trader, "paid"), (mailer, "lost")):
        [award] = (await intraday("awards", "list", "--holder", who.eic, "--json")).json["awards"]
        assert f"2027-02: {status}" in await run("awards", "mark", award["cai"], "2027-02", status)
    await run("awards", "enter", trader.eic, "ba-rs", "yearly", "2027-02-01", "2027-12-31", 5, "--price", "1.5")
    listed = await run("awards", "list", "--direction", "BA-RS", "--token", trader.token)
    assert "won elsewhere 5 MW BA-RS at 1.50 EUR/MWh, 2027-02-01 to 2027-12-31 2027-02 to 2027-12: paid" in listed

    history = await run("journal", "--auction", MONTHLY, "--token", trader.token)
    assert f"{trader.eic}: 20@3.00" in history and "sold 30 MW at 2.00 EUR/MWh" in history and "2.0 " not in history


async def test_a_refused_set_shows_every_reason_once(market, intraday):
    trader = await market.trader()
    for direction in ("MK-RS", "BA-RS"):
        await market.set_ntc(100, direction, NEXT)
    await market.move_clock(at("09:00", DAY))
    wrong = "bid", DAILY, "1-24:71@1", "1:5@0,50", "5@1", "2:5@1:all", "--token", trader.token
    refused = await intraday(*wrong)
    assert refused.status == 1
    assert [line.split(": ")[0] for line in refused.err.splitlines()] == [*wrong[2:6], "intraday"]
    assert len((await intraday(*wrong, "--json")).json["reasons"]) == 27
    for texts in ([], ["5"], ["0:5@1"], ["1:5@1", "--withdraw"]):
        outcome = await intraday("bid", DAILY, *texts, "--token", trader.token)
        assert outcome.status == 1 and "9-12" in outcome.err

    own = "BA-RS-D-20270116", "--token", trader.token
    assert await printed_by(intraday, "bids", *own) == "No bids."
    await printed_by(intraday, "bid", *own, "1:5@1:all")
    assert (await printed_by(intraday, "bids", *own)).endswith("pending (all or nothing)")
    await printed_by(intraday, "bid", *own, "--withdraw")
    assert (await printed_by(intraday, "bids", *own)).endswith("Withdrawn.")
    sheets = [await printed_by(intraday, "auctions", "sheet", DAILY, trader.eic, f"1:{mw}@1") for mw in (1, 2)]
    assert ["VOID" in each for each in sheets] == [False, True]
    assert "cancelled Reason: Wrong" in await printed_by(intraday, "auctions", "cancel", DAILY, "--reason", "Wrong")


async def test_nominating_some_periods_keeps_the_others(market, intraday):
    holder, buyer = await market.trader(), await market.trader()
    cai = await long_term_right(market, holder, 50, day=NEXT)
    for sender, other, mw in ((holder, buyer, 30), (buyer, holder, 20)):
        await printed_by(intraday, "nominate", cai, NEXT, other.eic, mw, "--token", sender.token)
    await printed_by(intraday, "nominate", cai, NEXT, holder.eic, 30, "--periods", "1-8", "--token", buyer.token)
    shown = await printed_by(intraday, "nominations", NEXT, "--mismatched")
    assert shown.endswith("Curtailed 1-8 (00:00-08:00) 30 30 - 0 9-24 (08:00-24:00) 30 20 - 0 MISMATCH")
    for wrong, complaint in (((cai, NEXT, buyer.eic, "1,2"), "send 24"), (("x", NEXT, buyer.eic, 1), "not a CAI")):
        assert complaint in (await intraday("nominate", *wrong, "--token", holder.token)).err

    await market.move_clock(at("08:30", DAY))
    assert "partly accepted" in await printed_by(intraday, "nominations")
    await market.set_schedules("long_term", 45, day=NEXT)
    book = await intraday("schedules", "MK-RS", NEXT, "long_term", "withdraw", "--periods", "8-9", "--json")
    assert book.json["scheduled"][6:10] == [45, 30, 20, 45]


async def test_breaches_and_exclusions(market, intraday):
    traders = await market.trader(), await market.trader()
    await market.set_ntc(100)
    for trader in traders:
        await market.request(trader, "r", [9, 10, 11])
    await market.move_clock(at("00:00", NEXT))
    first, second = (await intraday("exclusions", "list", "--json")).json["exclusions"]
    confirmed = await printed_by(intraday, "exclusions", "confirm", first["id"])
    assert "from 2027-01-17 00:00:00 CET to 2027-04-17 00:00:00 CEST" in confirmed
    assert (await printed_by(intraday, "breaches")).count("counts") == 3
    await printed_by(intraday, "exclusions", "dismiss", second["id"], "--reason", "Our fault")
    assert "Our fault" in await printed_by(intraday, "exclusions", "list")
    own = await printed_by(intraday, "breaches", "--token", traders[0].token)
    assert own.count("decided on") == 3 and f"{DAY} 08:00:00 CET" in own


async def test_a_failing_job_shows_where_routine_ones_do_not(market, intraday, printed, monkeypatch):
    async def fail(run):
        raise RuntimeError("a planted fault")

    monkeypatch.setitem(REGISTRY.jobs, "long_term_cutoff", fail)
    watching = asyncio.ensure_future(intraday("watch", "--events", "--count", 20))
    await eventually(lambda: "Following" in printed())
    await market.move_clock(at("08:30", DAY))
    watched = (await watching).out
    listed, with_jobs = await printed_by(intraday, "journal"), await printed_by(intraday, "journal", "--jobs")
    for view in (watched, listed):
        assert "job_failed" in view and "job_ran" not in view and "job_scheduled" not in view
    assert "job_ran Plan the timetable of 2027-01-17, due 2027-01-15 00:00:00 CET" in with_jobs
    jobs = await printed_by(intraday, "jobs", "--border", "MK-RS", "--status", "failing")
    assert f"failing Match long-term nominations for {NEXT} FAILING:" in jobs and jobs.endswith("a planted fault")


async def test_the_journal_shows_a_whole_day_without_raw_structures(market, intraday):
    holder, buyer = await market.trader(), await market.trader()
    await market.set_ntc(100, day=NEXT)
    await agree(market, holder, await long_term_right(market, holder, 20, day=NEXT), buyer, 20, NEXT)
    await market.move_clock(at("09:00", DAY))
    await send_bids(market, holder, *(bid(45, "10", period) for period in (1, 1, 2, 3, 4, 5, 6)), auction=DAILY)
    assert "sealed" in await printed_by(intraday, "journal", "--author", holder.eic)
    await market.move_clock(at("18:00", DAY))
    await market.request(buyer, "r", [9, 10, 11], day=NEXT)
    order = {"direction": "MK-RS", "day": NEXT, "periods": [1], "reduce_by_mw": 5, "cause": "emergency", "reason": "x"}
    await market.ok("POST", "/curtailments", order)
    await market.move_clock(at("00:00", "2027-01-17"))
    shown = await printed_by(intraday, "journal", "--border", "MK-RS", "--jobs")
    assert not set(shown) & set("{[")
    for words in (
        f"{DAILY}: 80 MW in 1-24 (00:00-24:00), bids from {DAY} 09:00:00 CET",
        "1 (00:00-01:00):45@10.00 1 (00:00-01:00):45@10.00 2 (01:00-02:00):45@10.00",
        "5 (04:00-05:00):45@10.00 and 1 more",
        "sold 80 MW in 1 (00:00-01:00); 45 MW in 2-6 (01:00-06:00) at 0.00 to 10.00 EUR/MWh",
        "counterpart sent 20 MW in 1-24 (00:00-24:00)",
        f"hours={NEXT} 08:00:00 CET; ",
    ):
        assert words in shown


async def test_an_intraday_auction(start_market, intraday):
    market = await start_market(config(MORNING), at("10:00", DAY))
    trader = await market.trader()
    await market.set_ntc(100)
    await market.move_clock(at("10:10", DAY))

    def run(*arguments):
        return printed_by(intraday, *arguments, "--url", market.url, "--token", trader.token)

    assert f"{FIRST} {DAY} open" in await run("auctions", "list", "--timeframe", "intraday")
    assert "Periods: 17-24" in await run("auctions", "show", FIRST)
    assert "for 4 bids" in await run("bid", FIRST, "16:00-20:00:20@4.50")
    assert "17 16:00-17:00 100 0 0 0 100 0 auction" in await run("book", "MK-RS", DAY)
    await market.move_clock(at("10:45", DAY))
    assert "CAI MK-RS-I-" in await run("bids", FIRST)
    assert "Winners 17 16:00-17:00 100 100 20 20 0.00" in await run("auctions", "results", FIRST)
    assert "17 16:00-17:00 100 20 0 0 0 80" in await run("summary", "MK-RS", DAY)
    assert "17 (16:00-17:00):20@4.50" in await run("journal", "--auction", FIRST)
    history = await printed_by(intraday, "journal", "--auction", FIRST, "--url", market.url)
    assert f"book_reserved {FIRST}: 17-24 (16:00-24:00), ended at 2027-01-15 10:45" in history
