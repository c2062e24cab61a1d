from datetime import date
from decimal import Decimal

from intraday.client.client import Client
from tests.chain import at
from tests.harness import ADMIN
from tests.money import config, go_to, win_february


async def test_from_the_invoice_to_a_transferred_right(start_market):
    market = await start_market(config(), at("08:00", "2027-01-05"))
    buyer, other = await market.trader(), await market.trader()
    await win_february(market, buyer)
    await go_to(market, "2027-01-26")
    async with (
        Client(market.url, ADMIN) as office,
        Client(market.url, buyer.token) as giver,
        Client(market.url, other.token) as receiver,
    ):
        assert [rate["kind"] for rate in await office.missing_rates()] == ["base_interest"]
        await office.enter_rate("MEPSO", "base_interest", date(2027, 1, 4), Decimal("4.3"))
        [bill] = await giver.invoices("2027-02", status="overdue")
        assert (bill.payable, bill.due, bill.interest_eur) == (16800, date(2027, 1, 22), Decimal("13.44"))

        note = await office.credit(bill.number, "A rebate.", Decimal(800))
        assert [each.number for each in await giver.credit_notes()] == [note.number]
        part = await office.enter_payment(bill.number, Decimal(6000), paid_on="2027-01-20")
        assert await office.payments("waiting") == [part]
        await office.resolve_payment(part.id, bill.number, "A first part.")
        [rest] = await office.import_payments(f"date,reference,amount\n2027-01-21,{bill.number},10000".encode())
        assert rest.status == "matched"
        assert (await office.statements("2027-02"))[0]["shares_eur"] == {"MEPSO": "8000.00", "EMS": "8000.00"}

        asking = (await giver.invoice(bill.number)).lines[0]["cai"], other.eic, "2027-02-01", date(2027, 2, 1), 10
        await giver.withdraw_transfer((await giver.transfer(*asking)).id)
        await receiver.decline_transfer((await giver.transfer(*asking)).id)
        async with receiver.follow() as feed:
            await giver.transfer(*asking)
            confirmed = await receiver.confirm_transfer((await anext(feed)).details["transfer"]["id"])
        assert await giver.transfers(status="confirmed") == [confirmed]
        assert [(right.cai, right.mw) for right in await receiver.rights()] == [(confirmed.new_cai, [10] * 24)]
