"""`intraday status`, and the contact details to which alarms and letters go."""

from tests.harness import eic


async def test_status_and_acknowledge(market, intraday):
    first = (await market.alarms())[0]
    listed = await intraday("status")
    assert listed.status == 0 and f"NO            {first['message']}" in listed.out
    assert (await intraday("acknowledge", first["id"])).out == f"Acknowledged: {first['message']}\n"
    assert f"yes           {first['message']}" in (await intraday("status")).out
    assert (await intraday("status", "--token", (await market.trader()).token)).out == "No alarms.\n"


async def test_contact_details(market, intraday):
    await intraday("participants", "add", eic(1), "One", "--email", "a@b.example", "--vat-id", "RS1")
    shown = (await intraday("participants", "change", eic(1), "--address", "Main St 1", "--vat-id", "none")).out
    assert "E-mail: a@b.example\nAddress: Main St 1\nStatus" in shown
    await intraday("accounts", "add", "desk", "operator", "--email", "c@d.example")
    assert "c@d.example" in (await intraday("accounts", "list")).out
    await intraday("accounts", "change", "desk", "--email", "none")
    assert "c@d.example" not in (await intraday("accounts", "list")).out
