from tests.money import go_to, paid_right, win_february

FIRST = "MK-RS-MEPSO-000001"


async def test_an_offices_month(market, intraday, tmp_path):
    trader = await market.trader()
    assert "Residence: MK" in (await intraday("participants", "change", trader.eic, "--residence", "mk")).out
    await intraday("working-days", "set", "MEPSO", "2027-01-18", "holiday")
    assert "2027-01-18  holiday" in (await intraday("working-days", "list", "MEPSO")).out
    await win_february(market, trader, bidding_day="2027-01-15")
    await go_to(market, "2027-01-21")
    assert "MEPSO   vat       2027-01-21" in (await intraday("rates", "missing")).out
    await intraday("rates", "set", "MEPSO", "vat", "2020-01-01", "18")
    await intraday("rates", "set", "MEPSO", "exchange", "today", "60")
    assert "exchange  2027-01-21     60" in (await intraday("rates", "list", "MEPSO")).out
    listed = (await intraday("invoices", "list", "--month", "2027-02", "--token", trader.token)).out
    assert listed.splitlines()[1].split()[4:] == ["2027-01-21", "2027-01-29", "unpaid", "16800.00", "19824.00"]

    await intraday("invoices", "credit", FIRST, "--net-eur", "800", "--reason", "A rebate\x1b[2J")
    assert "A rebate\\x1b[2J" in (await intraday("invoices", "show", "MK-RS-MEPSO-C000001")).out
    assert "To pay today: 1132800.00 MKD" in (await intraday("invoices", "show", FIRST)).out
    await intraday("invoices", "show", FIRST, "--output", "invoice.html")
    assert "1,189,440.00 MKD" in (tmp_path / "invoice.html").read_text()
    assert (await intraday("invoices", "show", FIRST, "--output", "invoice.pdf")).status == 1

    part = (await intraday("payments", "add", FIRST, "132800", "--currency", "mkd", "--json")).json
    assert "matched" in (await intraday("payments", "match", part["id"], "--reason", "A first part.")).out
    (tmp_path / "bank.csv").write_text(f"date,reference,amount (MKD)\n2027-01-20,{FIRST},1000000\n2027-01-20,rent,5\n")
    assert "1 matched, 1 waiting, 0 entered before." in (await intraday("payments", "import", "bank.csv")).out
    [stray] = (await intraday("payments", "list", "--status", "waiting", "--json")).json["payments"]
    assert "dismissed" in (await intraday("payments", "dismiss", stray["id"], "--reason", "Sent back.")).out
    assert (await intraday("statement", "2027-02")).out.split()[-4:] == ["Share", "of", "EMS", "8000.00"]
    await intraday("invoices", "credit", FIRST, "--net-eur", "100", "--reason", "Another rebate.")
    assert "To be paid out: MK-RS-MEPSO-C000002, 100.00 EUR" in (await intraday("statement", "2027-02")).out
    assert "Paid out on 2027-01-21" in (await intraday("invoices", "pay-out", "MK-RS-MEPSO-C000002")).out

    await intraday("invoice-dates", "set", "MK-RS", "2027-02", "daily", "2027-03-02", "2027-03-09")
    assert "2027-02  daily      2027-03-02  2027-03-09" in (await intraday("invoice-dates", "list", "MK-RS")).out
    journal = await intraday("journal")
    assert f"{FIRST} to {trader.eic}: 19824.00 EUR for monthly 2027-02, due 2027-01-29" in journal.out


async def test_transfers(market, intraday):
    giver, receiver = await market.trader(), await market.trader()
    cai = await paid_right(market, giver, 30, "2027-01-20", "2027-01-21")
    for command, sender in (("decline", receiver), ("withdraw", giver), ("confirm", receiver)):
        proposed = await intraday(
            "transfers", "add", cai, receiver.eic, "2027-01-20", "2027-01-21", 30, "--token", giver.token
        )
        assert "must confirm it by 2027-01-14 22:00:00 CET" in proposed.out
        assert (await intraday("transfers", command, proposed.out.split(":")[0], "--token", sender.token)).status == 0
    rows = (await intraday("transfers", "list")).out.splitlines()[1:]
    assert sorted(row.split()[1] for row in rows) == ["confirmed", "declined", "withdrawn"]
