"""The command line on a border whose rules change."""

import asyncio

from tests.harness import DAY, eventually

HOURLY = '[[borders]]\nname = "MK-RS"\n'
LATER = "2027-01-20"


def quarters_from(day):
    return f"[[borders.changes]]\nfrom = {day}\nresolution_minutes = 15\n"


async def test_each_day_goes_by_its_own_periods_before_and_after_the_change(start_market, intraday):
    market = await start_market(f"{HOURLY}last_day = {LATER}\n{quarters_from('2027-01-16')}intraday_opens = '19:00'")
    trader = await market.trader()

    async def run(*arguments):
        outcome = await intraday(*arguments, "--url", market.url)
        return outcome.out + outcome.err

    days = f"{DAY}..2027-01-16"
    assert "Periods changed: 120" in await run("ntc", "MK-RS", days, 100)
    assert "another length from 2027-01-16" in await run("ntc", "MK-RS", days, 40, "--periods", "9")
    await run("ntc", "MK-RS", days, 40, "--periods", "08:00-09:00")
    assert (await market.capacity())["ntc"] == [100] * 8 + [40] + [100] * 15
    assert (await market.capacity(day="2027-01-16"))["ntc"] == [100] * 32 + [40] * 4 + [100] * 60
    await market.request(trader, "hours")

    await market.move_clock(f"{DAY}T11:00:00Z")
    assert "2027-01-16, which opens at 19:00" in await run("halt", "MK-RS", "--reason", "A test")
    await market.move_clock("2027-01-16T00:00:00Z")
    asked = ("request", "MK-RS", "today", 5, "--periods", "08:15-08:45", "--token", trader.token)
    assert "periods 34-35 (08:15-08:45)" in await run(*asked)
    for listed in (await run("rights"), await run("journal")):
        assert "9-10 (08:00-10:00)" in listed
        assert "34-35 (08:15-08:45)" in listed
    assert f"last delivery day of MK-RS is {LATER}" in await run("book", "RS-MK", "2027-01-21")


async def test_watching_goes_on_through_a_change_by_another_server(start_market, start_redis, intraday, printed):
    redis = await start_redis()
    market = await start_market(HOURLY, redis=redis.url)
    await market.set_ntc(70, day=LATER, periods=[9])
    watching = asyncio.ensure_future(intraday("watch", "MK-RS", LATER, "--count", 2, "--url", market.url))
    await eventually(lambda: "70 MW in 9 (08:00-09:00)" in printed())
    await start_market(HOURLY + quarters_from(LATER), redis=redis.url)
    assert "70 MW in 33-36 (08:00-09:00)" in (await watching).out
    journal = (await intraday("journal", "--url", market.url)).out
    for said in ("periods=9 (08:00-09:00)", "from periods of 60 to 15 minutes", f"The rules of MK-RS from {LATER}"):
        assert said in journal


async def test_the_help_has_the_commands_of_every_edition(start_market, intraday, monkeypatch):
    only = f'{HOURLY}rules = "intraday-only"\n'
    for config, is_listed in [(only, False), (f'{only}[[borders.changes]]\nfrom = 2027-03-01\nrules = "MK-RS"', True)]:
        monkeypatch.setenv("INTRADAY_URL", (await start_market(config)).url)
        assert (" bids " in (await intraday("--help")).out) == is_listed
