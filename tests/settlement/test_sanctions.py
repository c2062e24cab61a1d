"""What a suspension or an exclusion does to the rights that a participant holds."""

import pytest

from intraday.participants.commands import register
from tests.chain import agree, at, flat, nominate, rights_of
from tests.harness import DAY, Market
from tests.money import (
    answer,
    award_of,
    config,
    credit_notes,
    go_to,
    hand_over,
    hold_auction,
    invoices,
    paid_right,
    transfer,
)


async def set_status(market, trader, status, **more):
    await market.ok("PATCH", f"/participants/{trader.eic}", {"status": status, **more})


async def held(market, trader, day):
    return sum(right["mw"][0] for right in await rights_of(market, trader, day))


@pytest.mark.parametrize(("border", "is_barred"), [("MK-BG", True), ("MK-RS", False)])
async def test_a_suspension_bars_nominations_and_transfers_where_the_rules_say_so(open_market, border, is_barred):
    market = await open_market("2027-01-13", config(border))
    debtor, other, forgiven = [await market.trader() for _ in range(3)]
    own, others, third = [
        await paid_right(market, trader, mw, DAY, "2027-01-31", border)
        for trader, mw in ((debtor, 10), (other, 20), (forgiven, 40))
    ]
    await agree(market, debtor, own, other, 10)
    await agree(market, other, others, debtor, 20)
    await agree(market, forgiven, third, other, 40)
    days = "2027-01-20", "2027-01-21"
    pending = await market.ok(*transfer(own, other, 1, *days), token=debtor.token)
    await set_status(market, debtor, "suspended")
    await set_status(market, forgiven, "suspended", until=at("08:29"))

    answers = [
        await nominate(market, debtor, own, other, 10),
        await nominate(market, debtor, others, other, 20),
        await market.call(*transfer(own, other, 1, *days), token=debtor.token),
        await market.call(*transfer(own, other, 1, *days)),
        await market.call(*answer(pending), token=other.token),
    ]
    assert [body.get("code") for _, body in answers] == ["not_eligible" if is_barred else None] * 5
    await go_to(market, "2027-01-14", "08:30")
    assert (await market.capacity(border))["scheduled"] == flat(40 if is_barred else 70)
    assert await held(market, debtor, "2027-01-31") == 10


async def test_an_intraday_nomination_of_a_suspended_holder_is_not_confirmed(market):
    trader = await market.trader()
    await market.set_ntc(100, "MK-BG")
    cai = (await market.request(trader, "r", [1, 2], 30, "MK-BG"))["cai"]
    assert (await nominate(market, trader, cai, trader, [30, 30] + [0] * 22))[0] == 200
    await set_status(market, trader, "suspended", starts=at("23:40"))
    await go_to(market, DAY, "00:45")
    [nomination] = (await market.ok("GET", "/nominations", day=DAY))["nominations"]
    assert nomination["confirmed_mw"][:2] == [30, 0]


async def test_an_excluded_participant_loses_its_long_term_rights_and_promises(open_market):
    market = await open_market("2027-01-08", config("MK-BG", "MK-RS"))
    trader, other = await market.trader(), await market.trader()
    await hold_auction(market, "BG-MK-M-202702", 10, "2027-01-08", (trader, 20, "2.5"))
    yearly = {"holder": trader.eic, "timeframe": "yearly", "direction": "MK-BG", "mw": 30, "price": "1.00"}
    cai = (await market.ok("POST", "/awards", yearly | {"first_day": DAY, "last_day": "2027-02-28"}))["cai"]
    await paid_right(market, trader, 7, "2027-01-31", "2027-01-31")
    others = await paid_right(market, other, 4, DAY, "2027-01-31", "MK-BG")
    await hand_over(market, trader, cai, other, 5, "2027-01-16", "2027-01-20")
    await hand_over(market, other, others, trader, 4, "2027-01-16", "2027-01-20")
    await agree(market, trader, cai, other, 30)
    await market.set_ntc(20, "MK-BG", "2027-01-16")
    await set_status(market, trader, "excluded", starts=at("12:00"))
    await go_to(market, "2027-01-14", "11:59")
    assert (await market.capacity("MK-BG", "2027-01-16"))["overload"] == flat(14)

    await go_to(market, "2027-01-14", "12:00")
    assert [await held(market, trader, day) for day in (DAY, "2027-01-16", "2027-01-31")] == [30, 0, 7]
    assert await held(market, other, "2027-01-16") == 5
    assert (await market.capacity("MK-BG"))["scheduled"] == flat(30)
    assert (await market.capacity("MK-BG", "2027-01-16"))["overload"] == flat(0)
    assert (await award_of(market, trader, "yearly"))["months"] == {"2027-01": "paid", "2027-02": "lost"}
    february = await market.ok("PUT", "/auctions/MK-BG-M-202702", {"ntc_mw": 50, "bidding_day": "2027-01-15"})
    assert february["offered_mw"] == [50]
    assert [each["status"] for each in await invoices(market)] == ["cancelled"]
    assert [note["to_repay_eur"] for note in await credit_notes(market)] == ["0.00"]


async def test_an_exclusion_reaches_its_border_at_once_or_at_the_next_start(tmp_path, monkeypatch):
    async with Market.start(tmp_path, config("MK-BG")) as market:
        traders = [await market.trader() for _ in range(2)]
        for trader in traders:
            await paid_right(market, trader, 10, "2027-01-20", "2027-01-20", "MK-BG")
        await set_status(market, traders[0], "excluded")
        monkeypatch.setattr(register, "ExclusionEntered", lambda _: None)  # as if the server died between the commits
        await set_status(market, traders[1], "excluded")
        assert [await held(market, trader, "2027-01-20") for trader in traders] == [0, 10]
    async with Market.start(tmp_path, config("MK-BG")) as market:
        assert (await held(market, traders[1], "2027-01-20"), await market.problems()) == (0, [])


async def test_a_default_nomination_of_a_suspended_holder_is_not_confirmed(market):
    trader, day = await market.trader(), "2027-01-16"
    await market.set_ntc(100, "MK-BG")
    await paid_right(market, trader, 10, day, day, "MK-BG")
    await market.request(trader, "r", [1, 2], 30, "MK-BG")
    for timeframe in ("monthly", "intraday"):
        path = f"/default-nominations/MK-BG/{timeframe}"
        await market.ok("PUT", path, {"counterpart": trader.eic}, token=trader.token)
    await set_status(market, trader, "suspended", starts=at("23:40"))
    await go_to(market, day, "00:00")
    found = [(await market.ok("GET", "/nominations", day=each))["nominations"] for each in (DAY, day)]
    assert [nomination["confirmed_mw"][:2] for [nomination] in found] == [[30, 0], [0, 0]]
    [breaches] = (await market.ok("GET", "/breaches"))["breaches"]
    assert breaches["hours"] == [at("01:00", DAY)]
