"""What a trader has to nominate, its defaults, and times in place of periods."""

import pytest
from playwright.async_api import expect

from tests.harness import DAY
from tests.market.test_periods import TYPED

pytestmark = pytest.mark.asyncio(loop_scope="session")

READ = """async ([direction, day, text]) => {
  const base = document.querySelector("script[type=module]").src;
  const { parsePeriods, periodsText, hoursText } = await import(new URL("text/periods.js", base));
  const { periods } = await (await fetch(`api/v1/timetable/${direction}/${day}`)).json();
  try {
    const found = parsePeriods(text, periods);
    return periodsText(found, direction, day).endsWith(`(${hoursText(found, periods)})`) && found;
  } catch (problem) {
    return problem.message;
  }
}"""


async def test_deadlines_position_and_defaults(start_market, open_tab):
    market = await start_market('[[borders]]\nname = "MK-RS"\n[[borders]]\nname = "BA-RS"\nresolution_minutes = 15\n')
    trader = await market.trader()
    await market.set_ntc(100)
    tab = await open_tab(market, f"capacity?day={DAY}", trader.token)
    await tab.submit({"Periods": "08:00-10:00", "MW": 30})
    await tab.says("Granted 30 MW: MK → RS, 15 Jan, 08:00–10:00")
    await market.request(trader, "more", [10], 5)

    await tab.go(f"nominations?day={DAY}")
    waiting, position = tab.panel("Still to nominate"), tab.panel("Your position in MK → RS")
    await expect(waiting.locator("tbody strong")).to_have_text(["15 Jan 2027, 07:15", "15 Jan 2027, 08:15"])
    await expect(position.locator("tbody td:not(.nothing)").nth(1)).to_have_text("35")
    await tab.button("Nominate by default").click()
    await tab.dialog.get_by_role("button", name="Save").click()
    await tab.says("No right awaits your nomination.")
    await tab.says("Holder by default")
    await tab.button("End nomination").click()
    await tab.button("End it").click()
    await expect(waiting.locator("tbody tr")).to_have_count(2)

    for day, minutes, text, expected in TYPED:
        found = await tab.page.evaluate(READ, ["MK-RS" if minutes == 60 else "BA-RS", day, text])
        assert expected in found if isinstance(expected, str) else found == expected, text
