"""A participant's alarms."""

import pytest

from intraday.alarms import news
from intraday.client import Client, Refused
from tests.chain import MK_RS_ONLY, agree, at, long_term_right, nominate
from tests.harness import DAY
from tests.money import curtail, go_to, invoices, paid_right, pay, win_february


def morning(*mw):
    """From 08:00 on."""
    return [0] * 8 + list(mw) + [0] * (16 - len(mw))


async def said(market, trader, kind):
    return [each["message"] for each in await market.alarms(kind, trader.token)]


async def test_a_curtailment_is_one_piece_of_news_for_each_holder_and_counterpart(calm):
    holder, counterpart, bystander = [await calm.trader() for _ in range(3)]
    first = await calm.request(holder, "a", [9, 10], 60)
    await calm.request(holder, "b", [9], 20)
    await agree(calm, holder, first["cai"], counterpart, morning(60, 60))
    await curtail(calm, DAY, [9, 10], 40)
    opening = f"MK-RS on {DAY} was curtailed: A line has tripped. "
    assert await said(calm, holder, "curtailed") == [
        opening + "Your rights lose 40 MW in 08:00-10:00 CET. "
        "Those that were cut keep 40 MW in 08:00-09:00 CET, 20 MW in 09:00-10:00 CET."
    ]
    assert await said(calm, counterpart, "curtailed") == [
        opening + "The nominations in which you are the counterpart keep 30 MW in 08:00-09:00 CET, "
        "20 MW in 09:00-10:00 CET."
    ]
    [halt] = await calm.alarms(token=bystander.token)
    assert (
        halt["message"] == f"Intraday allocation is halted in MK-RS on {DAY} for 08:00-10:00 CET: A line has tripped."
    )
    [left] = await said(calm, holder, "unnominated")
    assert "not nominated for 10 MW in 08:00-09:00 CET." in left

    [large] = await calm.alarms("curtailed", holder.token)
    assert (await calm.refused("POST", f"/alarms/{large['id']}/acknowledgement", token=bystander.token))[0] == 404
    for _ in range(4):
        await curtail(calm, DAY, [9], 1)
    await go_to(calm, "2027-01-17")
    assert large in (kept := await calm.alarms(token=holder.token)) and len(kept) == 5
    await calm.acknowledge(large, holder.token)
    assert await calm.alarms(token=holder.token) == [each for each in kept if each != large]


async def test_only_the_newest_news_is_kept(calm, monkeypatch):
    monkeypatch.setattr(news, "MOST_NEWS", 2)
    await calm.request(holder := await calm.trader(), "a", [9], 60)
    for mw in (1, 2, 3):
        await curtail(calm, DAY, [9], mw)
    assert [text.split("lose ")[1][0] for text in await said(calm, holder, "curtailed")] == ["3", "2"]


async def test_a_grant_is_unnominated_then_mismatched_then_in_order(calm):
    holder, other = await calm.trader(), await calm.trader()
    socket = await calm.socket(holder)
    await socket.send("follow", id="f")
    assert (await socket.receive("alarms"))["alarms"] == []
    cai = (await calm.request(holder, "r"))["cai"]
    [found] = (await socket.receive("alarms"))["alarms"]
    assert found["message"] == (
        f"Your intraday rights in MK-RS on {DAY} are not nominated for 30 MW in 08:00-10:00 CET. "
        f"The next gate closes at {DAY} 07:15 CET."
    )
    await calm.acknowledge(found, holder.token)
    assert (await socket.receive("alarms"))["alarms"] == [found | {"acknowledged": True}]
    await nominate(calm, holder, cai, other, morning(30, 30))
    await nominate(calm, other, cai, holder, morning(30, 25))
    for trader in (holder, other):
        [found] = await calm.alarms(token=trader.token)
        assert found["kind"] == "mismatch"
        assert f"30 MW against 25 MW in 09:00-10:00 CET. It can be corrected until {DAY} 08:30" in found["message"]
    await nominate(calm, other, cai, holder, morning(30, 30))
    assert await calm.alarms(token=holder.token) == await calm.alarms(token=other.token) == []

    await nominate(calm, holder, cai, other, 0)
    kinds = [(each["kind"], each["acknowledged"]) for each in await calm.alarms(token=holder.token)]
    assert kinds == [("unnominated", False), ("mismatch", False)]
    await calm.move_clock(at("08:16", DAY))
    assert [each["kind"] for each in await calm.alarms(token=holder.token)] == ["mismatch"]
    await calm.move_clock(at("08:30", DAY))
    assert await calm.alarms(token=holder.token) == []


async def test_a_long_term_right_is_unnominated_until_its_gate(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("07:00"))
    holder = await market.trader()
    assert await market.alarms(token=holder.token) == []
    await long_term_right(market, holder, 70)
    [text] = await said(market, holder, "unnominated")
    assert "70 MW in 00:00-24:00 CET. The next gate closes at 2027-01-14 08:00 CET." in text
    await market.move_clock(at("08:01"))
    assert await market.alarms(token=holder.token) == []


async def test_a_halt_reaches_only_those_registered_for_the_border(market):
    here, elsewhere = await market.trader(), await market.trader(borders=["MK-BG"])
    await market.ok("POST", "/restrictions", {"border": "MK-RS", "until_lifted": True, "mw": 0, "reason": "Storm"})
    assert await market.alarms(token=elsewhere.token) == []
    async with Client(market.url, here.token) as client:
        [halt] = await client.alarms()
        assert (halt.kind, halt.border, halt.since.hour, halt.acknowledged) == ("halt", "MK-RS", 17, False)
        assert (await client.acknowledge(halt.id)).acknowledged
        with pytest.raises(Refused, match="You have no alarm"):
            await client.acknowledge("halt-NONE")


async def test_an_invoice_falls_due_and_leads_to_a_suspension(january):
    trader, other = await january.trader(), await january.trader()
    await win_february(january, trader)
    await go_to(january, "2027-01-12")
    [bill], [due] = await invoices(january), await january.alarms(token=trader.token)
    assert due["message"] == f"Invoice {bill['number']} is due on 2027-01-22, and 16800.00 EUR are left to pay."
    assert await january.alarms(token=other.token) == []
    await january.acknowledge(due, trader.token)
    await go_to(january, "2027-01-29")
    suspended, overdue = await january.alarms(token=trader.token)
    assert (suspended["kind"], overdue["acknowledged"]) == ("suspended", False)
    assert overdue["since"] == at("00:00", "2027-01-23")
    await pay(january, bill)
    await go_to(january, "2027-01-29", "12:01")
    [wait] = await january.alarms(token=trader.token)
    assert "from daily allocation" in wait["message"] and "was settled late" in wait["message"]
    await january.move_clock(at("00:00", "2027-02-03"))
    assert await january.alarms(token=trader.token) == []


async def test_a_transfer_waits_for_its_receiver(open_market):
    market = await open_market("2027-01-27")
    giver, receiver = await market.trader(), await market.trader()
    cai = await paid_right(market, giver, 10)
    offer = {"cai": cai, "receiver": receiver.eic, "first_day": "2027-02-10", "last_day": "2027-02-11", "mw": 4}
    key = (await market.ok("POST", "/transfers", offer, token=giver.token))["id"]
    [text] = await said(market, receiver, "transfer_waiting")
    assert text.endswith(f"Confirm {key} by 2027-01-27 12:00 CET, or it lapses.")
    assert await said(market, giver, "transfer_waiting") == []
    await market.ok("PATCH", f"/transfers/{key}", {"status": "confirmed"}, token=receiver.token)
    assert await market.alarms(token=receiver.token) == []
