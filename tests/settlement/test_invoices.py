import csv
import io
from datetime import date

import pytest

from intraday.engine.archiving import archive_before
from intraday.server.subjects import REGISTRY
from intraday.settlement.jobs import billing
from tests.chain import MK_RS_ONLY, agree, at, flat, rights_of
from tests.harness import ADMIN, Market
from tests.money import (
    MONTHLY,
    config,
    credit_notes,
    curtail,
    enter,
    go_to,
    hand_over,
    hold_auction,
    invoice,
    invoices,
    paid_right,
    pay,
    pick,
    set_rate,
    status_of,
    told,
    win_a_day,
    win_february,
)

FIRST = "MK-RS-MEPSO-000001"


async def test_daily_auctions_are_invoiced_for_the_past_month_less_what_was_curtailed(open_market):
    market = await open_market("2027-01-28", MK_RS_ONLY)
    trader, other = await market.trader(), await market.trader()
    await win_a_day(market, trader, "2027-01-30")
    await win_a_day(market, trader, "2027-01-31", "RS-MK")
    cut = await curtail(market, "2027-01-31", [1], 4, "RS-MK")
    await win_a_day(market, trader, "2027-02-01")
    await go_to(market, "2027-01-31", "23:59")
    assert await invoices(market) == []

    await go_to(market, "2027-02-01")
    [bill] = await invoices(market, month="2027-01", token=trader.token)
    assert pick(bill, "number participant timeframe net_eur issued due status") == (
        *("MK-RS-EMS-000001", trader.eic, "daily", "124.16"),
        *("2027-02-01", "2027-02-08", "unpaid"),
    )
    whole, curtailed = (await invoice(market, bill["number"]))["lines"]
    assert pick(whole, "auction net_eur") == ("MK-RS-D-20270130", "70.10")
    assert pick(curtailed, "net_eur curtailments") == ("54.06", [cut["id"]])
    assert curtailed["periods"] == [{"period": 1, "mw": 6, "price": "4.01"}, {"period": 2, "mw": 10, "price": "3.00"}]
    assert await invoices(market, token=other.token) == await invoices(market, month="2027-02") == []
    assert await market.refused("GET", f"/invoices/{bill['number']}", token=other.token) == (404, "not_found")
    assert await market.refused("GET", "/invoices", token=other.token, participant=trader.eic) == (403, "forbidden")


@pytest.mark.parametrize("charges", [1, billing.CHARGES_PER_PIECE])
async def test_daily_invoices_are_the_same_when_committed_in_pieces(open_market, monkeypatch, charges):
    monkeypatch.setattr(billing, "CHARGES_PER_PIECE", charges)
    market = await open_market("2027-01-24", MK_RS_ONLY)
    foreign = [await market.trader(residence="MK") for _ in range(3)]
    residents = [await market.trader(residence="RS") for _ in range(3)]
    for day, trader in enumerate(foreign + residents, 26):
        await win_a_day(market, trader, f"2027-01-{day}")
    await go_to(market, "2027-02-01")
    assert [each["participant"] for each in await invoices(market)] == sorted(each.eic for each in foreign)
    assert (await market.ok("GET", "/missing-rates"))["missing_rates"]

    await set_rate(market, "EMS", "vat", "2020-01-01", "20")
    await go_to(market, "2027-02-01", "12:01")
    assert [pick(each, "number participant net_eur") for each in await invoices(market)] == [
        (f"MK-RS-EMS-00000{count}", eic, "70.10")
        for count, eic in enumerate(sorted(x.eic for x in foreign) + sorted(x.eic for x in residents), 1)
    ]


async def test_a_monthly_award_is_invoiced_in_advance_and_payment_makes_it_a_right(january):
    trader = await january.trader()
    socket = await january.socket(trader)
    await socket.send("follow", id="feed")
    await socket.receive("following")
    await win_february(january, trader)
    await go_to(january, "2027-01-12")
    [bill] = await invoices(january, month="2027-02")
    assert pick(bill, "number net_eur vat_eur currency issued due") == (
        *(FIRST, "16800.00", "0.00", "EUR"),
        *("2027-01-12", "2027-01-22"),
    )
    assert await rights_of(january, trader, "2027-02-01") == []
    await pay(january, bill)
    assert [right["mw"] for right in await rights_of(january, trader, "2027-02-01")] == [flat(10)]
    assert pick(await invoice(january, FIRST), "status paid_on open_eur") == ("paid", "2027-01-12", "0.00")
    for event in ("invoice_issued", "invoice_paid"):
        assert (await socket.receive("event", event=event))["number"] == FIRST


async def test_a_free_award_is_a_right_at_once_and_leaves_no_job(january):
    trader = await january.trader()
    await hold_auction(january, MONTHLY, 50, "2027-01-08", (trader, 20, "2.5"))
    assert [right["mw"] for right in await rights_of(january, trader, "2027-02-01")] == [flat(20)]
    assert await invoices(january) == []
    coming = (await january.ok("GET", "/jobs", status="coming"))["jobs"]
    assert coming and not any(job["id"].startswith("settlement") for job in coming)


async def test_a_missing_rate_holds_up_only_its_invoice_and_leaves_no_gap(january):
    resident, foreign = await january.trader(residence="MK"), await january.trader(residence="RS")
    await hold_auction(january, MONTHLY, 20, "2027-01-08", (resident, 10, "3.0"), (foreign, 20, "2.5"))
    await go_to(january, "2027-01-13")
    assert [pick(each, "number participant") for each in await invoices(january)] == [(FIRST, foreign.eic)]
    missing = (await january.ok("GET", "/missing-rates"))["missing_rates"]
    assert [pick(each, "office kind day") for each in missing] == [
        ("MEPSO", "exchange", "2027-01-13"),
        ("MEPSO", "vat", "2027-01-13"),
    ]

    await set_rate(january, "MEPSO", "vat", "2020-01-01", "18")
    await set_rate(january, "MEPSO", "exchange", "2027-01-12", "61.0")
    assert await invoices(january, token=resident.token) == []
    await set_rate(january, "MEPSO", "exchange", "2027-01-13", "61.4953")
    await set_rate(january, "MEPSO", "exchange", "2027-01-13", "99")  # too late to change the invoice
    [bill] = await invoices(january, token=resident.token)
    assert pick(bill, "number issued due vat_eur total_eur currency total payable") == (
        *("MK-RS-MEPSO-000002", "2027-01-13", "2027-01-25", "3024.00", "19824.00"),
        *("MKD", "1219082.83", "1219082.83"),
    )
    assert (await january.ok("GET", "/missing-rates"))["missing_rates"] == []
    assert (await enter(january, bill["number"], "19824.00"))["obstacle"] == "wrong_amount"
    assert (await enter(january, bill["number"], "1219082.83", currency="MKD"))["status"] == "matched"


async def test_holidays_and_a_published_calendar_move_the_dates(open_market):
    market = await open_market("2027-01-05", config("MK-RS", "MK-BG"))
    trader = await market.trader()
    await win_february(market, trader)
    await hold_auction(market, "MK-BG-M-202702", 10, "2027-01-11", (trader, 20, "2.5"))
    await market.ok("PUT", "/offices/MEPSO/working-days/2027-01-12", {"working": False})
    await market.ok("PUT", "/offices/MEPSO/working-days/2027-01-16", {"working": True})
    dates = {"timeframe": "monthly", "issued": "2027-01-14", "due": "2027-01-19"}
    await market.ok("PUT", "/invoice-dates/MK-BG/2027-02", dates)
    await go_to(market, "2027-01-15")
    assert [pick(each, "number issued due") for each in await invoices(market)] == [
        ("MK-BG-MEPSO-000001", "2027-01-14", "2027-01-19"),
        (FIRST, "2027-01-13", "2027-01-22"),
    ]
    days = await market.ok("GET", "/offices/MEPSO/working-days", token=None)
    assert days["holidays"][:3] == ["2027-01-01", "2027-01-07", "2027-01-12"]
    assert days["working_weekend_days"] == ["2027-01-16"]
    assert dates | {"month": "2027-02"} in (await market.ok("GET", "/invoice-dates/MK-BG", token=None))["dates"]


async def test_a_correction_is_a_credit_note_and_the_invoice_stays_as_it_was(january):
    trader = await january.trader(residence="MK")
    await set_rate(january, "MEPSO", "vat", "2020-01-01", "18")
    await set_rate(january, "MEPSO", "exchange", "2027-01-12", "60")
    await win_february(january, trader)
    await go_to(january, "2027-01-13")
    page = await january.ok("GET", f"/invoices/{FIRST}", format="html")

    def correction(net_eur=None, number=FIRST):
        return "POST", "/credit-notes", {"invoice": number, "net_eur": net_eur, "reason": "An agreed rebate."}

    note = await january.ok(*correction("800.03"))
    assert pick(note, "number refers_to total_eur total") == ("MK-RS-MEPSO-C000001", FIRST, "944.04", "56642.40")
    assert pick(await invoice(january, FIRST), "net_eur open_eur") == ("16800.00", "18879.96")
    assert await january.refused(*correction("16000")) == (409, "above_invoice")
    assert await january.refused(*correction("1", note["number"])) == (400, "invalid_request")
    assert pick(await january.ok(*correction()), "net_eur total_eur") == ("15999.97", "18879.96")
    assert (await invoice(january, FIRST))["status"] == "cancelled"
    assert await january.refused(*correction()) == (409, "above_invoice")
    assert await january.ok("GET", f"/invoices/{FIRST}", format="html") == page


async def test_whoever_is_curtailed_is_repaid_at_the_auction_price(open_market):
    market = await open_market("2027-02-20")
    giver, receiver = await market.trader(), await market.trader()
    cai = await paid_right(market, giver, 30, "2027-02-26", "2027-02-28")
    first = await curtail(market, "2027-02-27", [1], 6)
    new_cai = await hand_over(market, giver, cai, receiver, 8, "2027-02-27", "2027-02-27")
    second = await curtail(market, "2027-02-27", [5, 6], 15)
    await go_to(market, "2027-03-01")

    notes = {each["participant"]: await invoice(market, each["number"]) for each in await credit_notes(market)}
    assert pick(notes[giver.eic], "month net_eur due") == ("2027-02", "70.00", "2027-03-10")  # 6 + 2 x 11 MWh
    assert notes[giver.eic]["lines"][0]["curtailments"] == sorted([first["id"], second["id"]])
    [line] = notes[receiver.eic]["lines"]
    assert pick(line, "cai award net_eur curtailments") == (new_cai, cai, "20.00", [second["id"]])  # 2 x 4 MWh
    assert await invoices(market) == []


@pytest.mark.parametrize(
    ("others_mw", "left", "others_left", "repaid"),
    [
        (30, [8, 5, 8, 10], [22, 13, 22, 30], "22.50"),  # a quarter of 8 MW, and in period 2 also of 9
        (0, [2, 0, 2, 10], None, "65.00"),
    ],
)
async def test_a_promise_paid_after_a_curtailment_is_cut_as_if_it_had_been_paid(
    january, others_mw, left, others_left, repaid
):
    trader, other = await january.trader(), await january.trader()
    if others_mw:
        await paid_right(january, other, others_mw)
    await hold_auction(january, MONTHLY, others_mw + 10, "2027-01-08", (trader, 20, "2.5"))
    await curtail(january, "2027-02-02", [1, 2, 3], 8)
    await curtail(january, "2027-02-03", [1], 8, "RS-MK")
    await go_to(january, "2027-01-12")
    await curtail(january, "2027-02-02", [2], 9)
    await pay(january, *await invoices(january))

    assert [right["mw"][:4] for right in await rights_of(january, trader, "2027-02-02")] == [left]
    assert [right["mw"] for right in await rights_of(january, trader, "2027-02-03")] == [flat(10)]
    assert next((right["mw"][:4] for right in await rights_of(january, other, "2027-02-02")), None) == others_left
    assert len(await told(january, trader, "right_curtailed")) == 2
    await go_to(january, "2027-03-01")
    assert [note["net_eur"] for note in await credit_notes(january, token=trader.token)] == [repaid]


async def test_archived_days_are_invoiced_and_repaid(start_market, start_redis, tmp_path):
    settings, day = "[limits]\narchive_after_days = 0\n" + MK_RS_ONLY, "2027-01-28"
    redis = await start_redis()
    market = await start_market(settings, clock=at("08:00", "2027-01-26"), redis=redis.url, archive=tmp_path / "old")
    buyer, holder = await market.trader(), await market.trader()
    await paid_right(market, holder, 10, day, day, "RS-MK")
    await curtail(market, day, [1], 4, "RS-MK")
    await win_a_day(market, buyer, day)
    await go_to(market, "2027-01-31")
    journal = market.hub.platform.store.journal("MK-RS")
    await journal.archive.prepare()
    await archive_before(REGISTRY, journal, date(2027, 1, 31))
    assert not await journal.indexed(date.fromisoformat(day))

    await go_to(market, "2027-02-01")
    assert [each["net_eur"] for each in await invoices(market) + await credit_notes(market)] == ["70.10", "10.00"]


async def test_a_line_cannot_be_credited_twice(open_market):
    market = await open_market("2027-01-28", MK_RS_ONLY)
    trader = await market.trader()
    for day in ("2027-01-30", "2027-01-31"):
        await win_a_day(market, trader, day)
    await go_to(market, "2027-02-01")
    [bill] = await invoices(market)
    first, second = (
        {"invoice": bill["number"], "cai": line["cai"], "reason": "An agreed rebate."}
        for line in (await invoice(market, bill["number"]))["lines"]
    )
    await market.ok("POST", "/credit-notes", first | {"net_eur": "50"})
    assert await market.refused("POST", "/credit-notes", first | {"net_eur": "20.11"}) == (409, "above_invoice")
    assert (await market.ok("POST", "/credit-notes", first))["net_eur"] == "20.10"
    assert await market.refused("POST", "/credit-notes", first) == (409, "above_invoice")
    assert (await market.ok("POST", "/credit-notes", second))["net_eur"] == "70.10"


@pytest.mark.parametrize(("border", "expected"), [("BA-RS", ["28.04"]), ("MK-RS", [])])
async def test_unused_capacity_is_paid_at_the_daily_price_where_the_rules_say_so(open_market, border, expected):
    market = await open_market("2027-01-29", f'[[borders]]\nname = "{border}"')
    holder, buyer = await market.trader(), await market.trader()
    cai = await paid_right(market, holder, 10, "2027-01-31", "2027-01-31", border)
    await agree(market, holder, cai, buyer, 6, "2027-01-31")
    await market.set_schedules("long_term", 6, "-".join(border.split("-")[::-1]), "2027-01-31")  # restores the offer
    await win_a_day(market, buyer, "2027-01-31", border)
    await go_to(market, "2027-02-01")
    assert [note["net_eur"] for note in await credit_notes(market)] == expected  # 4 MW x (4.01 + 3.00)


async def test_users_text_stays_text_in_the_page_and_in_csv(january):
    name = '=1+1<script>alert("x")</script>'
    await win_february(january, await january.trader(name=name))
    await go_to(january, "2027-01-12")
    note = await january.ok("POST", "/credit-notes", {"invoice": FIRST, "net_eur": "1", "reason": name})
    address, headers = (
        f"{january.url}/api/v1/invoices/{note['number']}?format=html",
        {"Authorization": f"Bearer {ADMIN}"},
    )
    async with january.http.get(address, headers=headers) as response:
        page = await response.text()
        assert response.headers["Content-Security-Policy"].startswith("default-src 'none'; style-src 'sha256-")
    assert "<script" not in page and page.count("&lt;script&gt;") == 2

    [row] = csv.DictReader(io.StringIO(await january.ok("GET", "/invoices", format="csv")))
    assert pick(row, "participant_name net_eur open_eur") == (f"'{name}", "16800.00", "16799.00")
    [line] = csv.DictReader(io.StringIO(await january.ok("GET", f"/invoices/{note['number']}", format="csv")))
    assert pick(line, "description net_eur") == (f"'{name}", "1.00")


async def test_with_settlement_off_nothing_new_is_invoiced_and_what_was_is_collected(tmp_path):
    async with Market.start(tmp_path, config(), at("08:00", "2027-01-05")) as market:
        trader = await market.trader()
        await win_february(market, trader)
        await go_to(market, "2027-01-12")
    async with Market.start(tmp_path, config(more="settlement.enabled = false")) as market:
        await hold_auction(market, "RS-MK-M-202702", 10, "2027-01-13", (trader, 20, "2.5"))
        await go_to(market, "2027-01-30")
        assert (len(await invoices(market)), await status_of(market, trader)) == (1, "suspended")
    async with Market.start(tmp_path, config()) as market:  # February is invoiced here after all
        assert (len(await invoices(market)), await status_of(market, trader)) == (2, "suspended")


@pytest.mark.parametrize(
    ("path", "body", "code"),
    [
        ("/offices/NOBODY/rates/vat/2027-01-01", {"value": "1"}, "not_found"),
        ("/offices/EMS/rates/libor/2027-01-01", {"value": "1"}, "not_found"),
        ("/offices/MEPSO/rates/vat/2027-01-01", {"value": "1"}, "forbidden"),
        ("/offices/EMS/rates/vat/2027-01-01", {"value": "120"}, "invalid_request"),
        ("/offices/EMS/rates/vat/2027-01-01", {"value": 20.0}, "invalid_request"),
        ("/offices/EMS/rates/exchange/2027-01-01", {"value": "0"}, "invalid_request"),
        ("/offices/EMS/working-days/9999-12-31", {"working": True}, "invalid_request"),
        (
            "/invoice-dates/MK-RS/2027-13",
            {"timeframe": "daily", "issued": "2027-02-01", "due": "2027-02-09"},
            "invalid_request",
        ),
        (
            "/invoice-dates/MK-RS/2027-01",
            {"timeframe": "daily", "issued": "2027-01-31", "due": "2027-02-09"},
            "invalid_request",
        ),
        (
            "/invoice-dates/MK-RS/2027-01",
            {"timeframe": "daily", "issued": "2027-02-01", "due": "9999-12-31"},
            "invalid_request",
        ),
    ],
)
async def test_bad_entries_for_an_office(january, path, body, code):
    token = await january.account("ems-billing", tso="EMS")
    assert (await january.refused("PUT", path, body, token=token))[1] == code
    assert (await january.ok("GET", "/offices/EMS/rates"))["rates"] == []
