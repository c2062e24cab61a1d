from tests.harness import DAY, eventually
from tests.xml_documents import MK, RS, all_series, parse, quantities, rights_in


async def test_documents_and_tables_are_printed_or_saved(market, intraday, tmp_path):
    await market.set_ntc(100)
    trader = await market.trader()
    cai = (await market.request(trader, "r", [1], 30))["cai"]
    printed = await intraday("document", "rights", "mk-rs", "tomorrow", "intraday")
    assert rights_in(parse(printed.out)) == {cai: (trader.eic, (MK, RS), "A07", [30] + [0] * 23)}
    saved = await intraday("document", "allocations", "MK-RS", DAY, "daily", "--format", "cim", "--output", "a.xml")
    assert saved.status == 0 and parse((tmp_path / "a.xml").read_bytes()).tag.endswith("Result_MarketDocument")
    offer = await intraday("document", "offer", "MK-RS", "tomorrow")
    assert quantities(*all_series(parse(offer.out)))[:2] == [70, 100]
    rows = (await intraday("export", "rights", "today", "tomorrow", "--token", trader.token)).out.splitlines()
    assert rows[1:] == [f"MK-RS,{DAY},1,2027-01-14T23:00Z,{cai},intraday,{trader.eic},Example Trading,30,0"]

    refused = await intraday("document", "results", "mk-rs-d-20270116", "--output", "b.xml")
    assert refused.status == 1 and "are due at" in refused.err and not (tmp_path / "b.xml").exists()


async def test_a_delivery_is_sent_listed_and_cancelled(market, intraday):
    market.location.outbox.touch()
    [queued] = (await intraday("deliveries", "send", "rights", "MK-RS", DAY, "long-term", "--json")).json["deliveries"]

    async def is_failing():
        return f"FAILING: {queued['id']}: The file cannot be written" in (await intraday("deliveries", "list")).out

    await eventually(is_failing)
    *_, row = (await intraday("deliveries", "cancel", queued["id"])).out.splitlines()
    assert row.split()[-4:] == ["MK-RS-RIGHTS-L-20270115", "1", "outbox", "cancelled"]
    assert f"version 1, to outbox as {queued['id']}" in (await intraday("journal", "--day", DAY)).out


async def test_a_registration_is_renewed_and_the_eligible_are_listed(market, intraday):
    trader = await market.trader()
    assert "31 December 2028" in (await intraday("participants", "renew", trader.eic, "2028")).out
    assert trader.eic in (await intraday("document", "eligible", "mk-rs")).out
    sent = await intraday("deliveries", "send", "eligible", "MK-RS", "today", "monthly")
    assert "MK-RS-ELIGIBLE-M-20270101" in sent.out
