from pathlib import Path

from tests.files.samples import schedule, schedule_message
from tests.harness import DAY


def save(content):
    Path("file").write_bytes(content.encode() if isinstance(content, str) else content)


async def test_the_template_is_previewed_and_imported(intraday, market):
    save((await intraday("import", "--template")).out)
    await market.set_ntc(300, periods=[1, 2])
    preview = await intraday("import", "file", "--as", "ntc", "--dry-run")
    assert [line.split() for line in preview.out.splitlines()[2:5]] == [
        ["MK-RS", DAY, "1-2", "(00:00-02:00)", "300", "500"],
        ["MK-RS", DAY, "3-24", "(02:00-24:00)", "-", "500"],
        ["RS-MK", DAY, "1-24", "(00:00-24:00)", "-", "400"],
    ]
    assert (await market.capacity("RS-MK"))["ntc"] == [None] * 24
    assert (await intraday("import", "file", "--as", "ntc")).out.endswith("Imported.\n")
    assert (await market.capacity("RS-MK"))["ntc"] == [400] * 24


async def test_roundings_and_what_is_left_out_are_shown(intraday):
    save("hour;mw;remark\n9;10,5;x\n10;10,5")
    shown = (await intraday("import", "file", "--as", "daily", "--direction", "rs-mk", "--day", "tomorrow")).out
    assert f"Rounded: RS-MK on {DAY} in 9-10 (08:00-10:00): 10.5 counts as 11 MW, and as 10 MW for netting." in shown
    assert "Left out: column 'remark'" in shown


async def test_the_zone_and_what_was_assumed_are_shown(intraday, market):
    save(f"time;MK-RS\n{DAY} 07:00;10")
    shown = (await intraday("import", "file", "--as", "ntc", "--time-zone", "UTC")).out
    assert "with times in UTC." in shown and "Assumed: Quantities are in MW" in shown
    assert (await market.capacity())["ntc"][7:9] == [None, 10]


async def test_a_participant_gets_words_not_xml(intraday, market):
    await market.set_ntc(100)
    trader = await market.trader()
    cai = (await market.request(trader, "r"))["cai"]
    save(schedule_message(trader.eic, schedule(cai, trader.eic, trader.eic, [0] * 8 + [30, 30] + [0] * 14)))
    assert (
        "30 MW in 9-10 (08:00-10:00), in place of 0 MW (matching)"
        in (await intraday("import", "file", "--token", trader.token)).out
    )
    again = await intraday("import", "file", "--token", trader.token, "--json")
    assert (again.status, again.json["code"]) == (1, "version_conflict")


async def test_a_missing_file(intraday):
    outcome = await intraday("import", "absent.csv", "--as", "ntc")
    assert (outcome.status, outcome.err) == (1, "intraday: absent.csv: No such file or directory.\n")
