"""E-mail to people, through a real SMTP server on loopback."""

import json

import pytest

from tests.chain import MK_RS_ONLY
from tests.harness import DAY, NO_RATE_LIMIT, Market, eic, eventually, request
from tests.mail_server import DESK, TYPO
from tests.money import config, curtail, go_to, invoice, invoices, win_february

TRADER = "back-office@trader.example"
SUSPENSION = {"status": "suspended", "reason": "No guarantee.\r\nBcc: other@tso.example\r\n.\r\nQUIT"}


def settings(mail, borders=MK_RS_ONLY):
    """Without `to`."""
    return f'[mail]\nhost = "127.0.0.1"\nport = {mail.port}\nfrom = "a@b.example"\nsecurity = "none"\n{borders}'


async def sent(market, mail, count):
    """The messages, once there are so many and no letter waits."""

    async def is_done():
        return len(mail.messages) >= count and not await market.all_pages("/letters", "letters")

    await eventually(is_done)
    assert len(mail.messages) == count
    return mail.messages


def text_of(message):
    return message.get_body(("plain",)).get_content()


async def test_an_invoice_its_reminder_the_suspension_and_a_credit_note(mail, open_market):
    mail.start()
    market = await open_market("2027-01-05", settings(mail, config()))
    contact = {"email": TRADER, "address": "<b>Улица</b> 1\nSkopje", "vat_id": "MK4030000000000"}
    trader = await market.trader(**contact)
    await win_february(market, trader)
    await go_to(market, "2027-01-12")
    [bill], [first] = await invoices(market), await sent(market, mail, 1)
    number = bill["number"]
    assert (first["To"], first["Subject"]) == (TRADER, f"Invoice {number}")
    assert "Pay 16,800.00 EUR by 22 January 2027" in text_of(first)
    [(name, page)] = mail.attachments
    assert name == f"{number}.html"
    assert page.splitlines() == (await market.ok("GET", f"/invoices/{number}", format="html")).splitlines()
    assert "&lt;b&gt;Улица" in page and "MK4030000000000" in page

    changed = await market.ok("PATCH", f"/participants/{trader.eic}", {"address": "Elsewhere", "vat_id": None})
    assert [changed[field] for field in contact] == [TRADER, "Elsewhere", None]
    issued = await invoice(market, number)
    assert (issued["participant_address"], issued["participant_vat_id"]) == (contact["address"], contact["vat_id"])
    assert "trader.example" not in json.dumps(await market.ok("GET", "/participants", token=None))

    await go_to(market, "2027-01-29")
    note = await market.ok("POST", "/credit-notes", {"invoice": number, "reason": "A mistake", "net_eur": "5"})
    assert {each["Subject"] for each in (await sent(market, mail, 4))[1:]} == {
        f"Payment reminder: invoice {number} is overdue",
        "Suspension from capacity allocation",
        f"Credit note {note['number']}",
    }


async def test_a_curtailment_is_one_mail_for_each_participant_from_two_servers(mail, start_market, start_redis):
    mail.start()
    redis = await start_redis()
    market, _ = [await start_market(settings(mail), redis=redis.url) for _ in range(2)]
    await market.set_ntc(100)
    trader, without_address = await market.trader(email=TRADER), await market.trader()
    for key, who in enumerate((trader, trader, without_address)):
        await market.request(who, str(key), mw=30)
    await curtail(market, DAY, [9], 30)
    [message] = await sent(market, mail, 1)
    assert "lose 20 MW in 08:00-09:00 CET. Those that were cut keep 40 MW in 08:00-09:00 CET." in text_of(message)
    assert await market.problems() == []


@pytest.mark.parametrize("grants", [400, 450])
async def test_a_curtailment_of_many_rights_is_told_once_and_whole(mail, start_market, grants):
    mail.start()
    market = await start_market(settings(mail) + NO_RATE_LIMIT)
    await market.set_ntc(10 * grants)
    trader = await market.trader(email=TRADER)
    socket = await market.socket(trader)
    for number in range(grants):
        await socket.send("request", **request(str(number), [9], 10))
    await socket.receive("result", id=str(grants - 1))
    await curtail(market, DAY, [9], 4 * grants)
    [news], [message] = await market.alarms("curtailed", trader.token), await sent(market, mail, 1)
    assert f"lose {4 * grants} MW" in news["message"] and news["message"] in text_of(message)
    assert f"for {6 * grants} MW" in (await market.alarms("unnominated", trader.token))[0]["message"]
    assert await market.problems() == []


async def test_a_letter_outlives_a_restart_and_peoples_text_stays_text(mail, tmp_path):
    name = "=?utf-8?q?x=0D=0ABcc:_a@b.example?= Ђ"
    async with Market.start(tmp_path, settings(mail)) as market:
        trader = await market.trader(email=TRADER, name=name)
        await market.ok("PATCH", f"/participants/{trader.eic}", SUSPENSION | {"status": "excluded"})
        await market.ok("PATCH", f"/participants/{trader.eic}", {"status": "active"})
        await market.ok("PATCH", f"/participants/{trader.eic}", SUSPENSION)
        assert "Error connecting" in (await eventually(lambda: market.alarms("delivery_failing")))[0]["message"]
        waiting = {each["kind"]: each["id"] for each in await market.all_pages("/letters", "letters")}
        assert (await market.ok("DELETE", f"/letters/{waiting['suspension']}"))["status"] == "cancelled"
        assert await market.refused("DELETE", f"/letters/{waiting['suspension']}") == (404, "not_found")
    mail.start()
    async with Market.start(tmp_path, settings(mail)) as market:
        [message] = await sent(market, mail, 1)
        assert (message["Subject"], message["Bcc"]) == ("Exclusion from capacity allocation", None)
        assert name in text_of(message) and SUSPENSION["reason"] in text_of(message)
        assert await market.alarms("delivery_failing") == await market.problems() == []


async def test_a_permanent_refusal_ends_the_letter_and_is_news(mail, start_market):
    mail.start()
    market = await start_market(settings(mail))
    trader = await market.trader(email=TYPO)
    await market.ok("PATCH", f"/participants/{trader.eic}", SUSPENSION)
    [found] = await eventually(lambda: market.alarms("delivery_failing"))
    assert all(part in found["message"] for part in (trader.eic, TYPO, "550")) and found["message"].isprintable()
    await sent(market, mail, 0)
    await market.acknowledge(found)
    assert await market.alarms("delivery_failing") == await market.problems() == []


async def test_staff_get_each_alarm_once_and_hear_of_a_lost_store(mail, start_market, start_redis):
    mail.start()
    redis = await start_redis()
    market, _ = [await start_market(settings(mail), redis=redis.url) for _ in range(2)]
    await market.ok("POST", "/accounts", {"name": "desk", "role": "operator", "tso": "EMS", "email": DESK})
    await sent(market, mail, len(await market.alarms()))
    mail.messages.clear()
    # An address that refuses its alarms is news for the others, and that news must not breed more.
    assert (await market.ok("PATCH", "/accounts/admin", {"email": TYPO}))["email"] == TYPO
    assert [each["Subject"] for each in await sent(market, mail, 1)] == ["Alarm: delivery_failing"]
    await market.ok("POST", "/restrictions", {"border": "MK-RS", "until_lifted": True, "mw": 0, "reason": "Storm"})
    halt = (await sent(market, mail, 2))[1]
    assert (halt["To"], halt["Subject"]) == (DESK, "Alarm: halt on MK-RS") and "Storm" in text_of(halt)
    assert await market.problems() == []
    redis.kill()
    await eventually(lambda: len(mail.messages) == 4)  # one from each server
    assert all(each["Subject"].startswith("Alarm: store") for each in mail.messages[2:])


async def test_without_mail_settings_nothing_is_queued(market):
    trader = await market.trader(email=TRADER)
    await market.ok("PATCH", f"/participants/{trader.eic}", SUSPENSION)
    assert await market.all_pages("/letters", "letters") == []


@pytest.mark.parametrize("address", ["nobody", "a@b.example\nBcc: c@d.example", "a@b.example, c@d.example", "A <a@b>"])
async def test_an_address_is_one_plain_address(market, address):
    for path, body in (("/participants", {"eic": eic(1)}), ("/accounts", {"role": "auditor"})):
        status, refusal = await market.call("POST", path, body | {"name": "x", "email": address})
        assert status == 400 and "`email`" in refusal["message"]
