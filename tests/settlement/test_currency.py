"""A payment settles an invoice only in the invoice's currency."""

import pytest

from tests.chain import at
from tests.money import config, enter, go_to, invoice, invoices, pick, set_rate, win_february


@pytest.mark.parametrize(
    ("residence", "amount", "currency", "other"),
    [("DE", "16800.00", "EUR", "MKD"), ("MK", "1189440.00", "MKD", "EUR")],  # 16,800 EUR with 18 % VAT, at 60 MKD
)
async def test_the_right_amount_in_another_currency_waits(start_market, residence, amount, currency, other):
    market = await start_market(config(), clock=at("08:00", "2027-01-05"))
    trader = await market.trader()
    await market.ok("PATCH", f"/participants/{trader.eic}", {"residence": residence})
    await set_rate(market, "MEPSO", "vat", "2020-01-01", "18")
    await set_rate(market, "MEPSO", "exchange", "2027-01-12", "60")
    await win_february(market, trader)
    await go_to(market, "2027-01-12", "18:00")
    [number] = [each["number"] for each in await invoices(market)]

    wrong = await enter(market, number, amount, currency=other)
    assert pick(wrong, "status obstacle") == ("waiting", "wrong_amount")
    assert pick(await invoice(market, number), "status payments") == ("unpaid", [])

    right = await enter(market, number, amount, currency=currency)
    assert pick(await invoice(market, number), "status payments") == ("paid", [right["id"]])
    assert await market.problems() == []
