"""2027 on MK-RS, from the yearly auction to December's statement.

The figures, worked out by hand:

    yearly, at 2.50   steady: 30 MW x 8,760 h                             657,000.00
                      defaulter: 20 MW x 2,159 h to March                 107,950.00
                      and April's 720 h, never paid                        36,000.00
    monthly, at 1.20  buyer: 10 MW x 2,879 h to April                      34,548.00
                      30 MW x 5,881 h once the defaulter's are back       211,716.00
    daily             one day                                                  70.10
    curtailment       half of 60 MW for 4 h: 9 and 6 MW at 2.50, 15 at 1.20  -222.00
"""

from decimal import Decimal

from tests.chain import agree, flat, rights_of
from tests.money import (
    YEARLY,
    award_of,
    credit_notes,
    curtail,
    go_to,
    hand_over,
    hold_auction,
    invoices,
    pay,
    pick,
    status_of,
    win_a_day,
)

HOURS = [744, 672, 743, 720, 744, 720, 744, 744, 720, 745, 720, 744]
MONTHS = [f"2027-{number:02d}" for number in range(1, 13)]


async def test_a_year(open_market):
    market = await open_market("2026-11-22", '[[borders]]\nname = "MK-RS"\nnominations.match_intraday = false')
    steady, defaulter, buyer = [await market.trader() for _ in range(3)]

    async def pay_all_but_the_defaulters_april():
        for bill in await invoices(market, status="unpaid"):
            if pick(bill, "participant month") != (defaulter.eic, "2027-04"):
                await pay(market, bill)

    bids = (steady, 20, "3.1"), (steady, 10, "3.0"), (defaulter, 20, "2.5"), (buyer, 5, "1.0")
    await hold_auction(market, YEARLY, 50, "2026-11-25", *bids)
    await go_to(market, "2026-11-30")
    await pay_all_but_the_defaulters_april()

    offers = []
    for before, month in zip(["2026-12", *MONTHS], MONTHS, strict=False):
        await go_to(market, f"{before}-05")
        await pay_all_but_the_defaulters_april()
        key = f"MK-RS-M-{month.replace('-', '')}"
        offers.append(await hold_auction(market, key, 60, f"{before}-06", *[(buyer, 20, "1.2")] * 2))
        await go_to(market, f"{before}-13")
        await pay_all_but_the_defaulters_april()
        if before == "2027-06":
            await win_a_day(market, buyer, "2027-06-20", "RS-MK")
        if before == "2027-10":
            yearly = (await award_of(market, steady))["cai"]
            cai = await hand_over(market, steady, yearly, buyer, 12, "2027-10-20", "2027-10-31")
            await curtail(market, "2027-10-31", [1, 2, 3, 4], 30)
            await agree(market, buyer, cai, steady, flat(6, 25), "2027-10-31")
    await go_to(market, "2027-12-05")

    assert offers == [10] * 4 + [30] * 8
    assert [await status_of(market, trader) for trader in (steady, defaulter, buyer)] == [
        "active",
        "suspended",
        "active",
    ]
    assert list((await award_of(market, defaulter))["months"].values()) == ["paid"] * 3 + ["lost"] * 9
    assert [right["mw"] for right in await rights_of(market, steady, "2027-10-31")] == [flat(9, 4) + flat(18, 21)]
    assert (await market.capacity(day="2027-10-31"))["scheduled"] == flat(6, 25)

    async def billed(trader):
        return [Decimal(bill["net_eur"]) for bill in await invoices(market, token=trader.token)]

    assert await billed(steady) == [75 * hours for hours in HOURS]
    assert await billed(defaulter) == [50 * hours for hours in HOURS[:4]]
    assert sum(await billed(buyer)) == Decimal("246334.10")
    assert [bill["number"] for bill in await invoices(market)] == [
        *["MK-RS-EMS-000001", *(f"MK-RS-MEPSO-{number:06d}" for number in range(1, 29))]
    ]
    assert {pick(note, "participant timeframe net_eur due") for note in await credit_notes(market)} == {
        (steady.eic, "yearly", "90.00", "2027-11-10"),
        (buyer.eic, "yearly", "60.00", "2027-11-10"),
        (buyer.eic, "monthly", "72.00", "2027-11-10"),
    }

    issued = [each for month in MONTHS for each in (await market.ok("GET", "/statements", month=month))["statements"]]
    for tso in ("MEPSO", "EMS"):
        assert sum(Decimal(each["shares_eur"][tso]) for each in issued) == Decimal("505531.05")
    assert pick(issued[-1], "month issued collected_eur outstanding_eur") == (
        "2027-12",
        "2027-12-05",
        "82584.00",
        "36000.00",
    )
