"""What all routes share: the Idempotency-Key, and paging."""

import asyncio

import trustme

from intraday.gates.clock import Clock
from intraday.market.instants import parse_instant
from tests.chain import at, bid, flat
from tests.harness import ADMIN, DAY, eic, request
from tests.money import answer, award_of, config, go_to, transfer, win_february

PLACE = {"direction": "MK-RS", "day": DAY, "reason": "a line has tripped"}


async def acts_once(market, method, path, body, token=ADMIN):
    options = {"token": token, "key": method + path}
    before = await market.all_pages("/journal", "entries")
    first, *twins = await asyncio.gather(*(market.call(method, path, body, **options) for _ in range(3)))
    once = await market.all_pages("/journal", "entries")
    assert first[0] < 300 and twins == [first, first], (path, first)
    added = [row["event"] for row in once if row not in before]
    assert added and len(added) == len(set(added)), (path, added)
    assert await market.call(method, path, body, **options) == first
    assert await market.all_pages("/journal", "entries") == once
    if "token" in first[1]:
        await market.ok("GET", "/me", token=first[1]["token"])
    return first[1]


async def test_every_write_acts_once_for_its_key(market):
    await market.set_ntc(100)
    trader = await market.trader()
    spare = await market.ok("POST", f"/participants/{trader.eic}/tokens", {"name": "spare"})
    restriction = await market.ok("POST", "/restrictions", {**PLACE, "mw": 50})
    pem = trustme.CA().issue_cert("bot.example").cert_chain_pems[0].bytes().decode()
    writes = [
        ("POST", "/clock", {"now": "2027-01-14T18:00:00Z"}),
        ("POST", "/accounts", {"name": "desk", "role": "operator"}),
        ("POST", "/accounts/desk/tokens", {"name": "second"}),
        ("POST", "/participants", {"eic": eic(9), "name": "Example Power"}),
        ("PATCH", f"/participants/{eic(9)}", {"status": "suspended", "reason": "unpaid"}),
        ("POST", f"/participants/{eic(9)}/tokens", {"name": "second"}),
        ("POST", f"/participants/{eic(9)}/certificates", {"name": "bot", "pem": pem}),
        ("DELETE", f"/tokens/{spare['token_id']}", None),
        ("PUT", f"/capacity/MK-RS/{DAY}/ntc", {"mw": 200}),
        ("PUT", f"/capacity/MK-RS/{DAY}/schedules/long_term", {"mw": 20}),
        ("PUT", f"/capacity/MK-RS/{DAY}/schedules/daily", {"mw": 10}),
        ("DELETE", f"/capacity/MK-RS/{DAY}/schedules/long_term", None),
        ("DELETE", f"/capacity/MK-RS/{DAY}/schedules/daily", None),
        ("POST", "/requests", request("r")),
        ("POST", "/restrictions", {**PLACE, "mw": 5}),
        ("DELETE", f"/restrictions/{restriction['id']}", None),
        ("POST", "/curtailments", {**PLACE, "reduce_by_mw": 5, "cause": "emergency"}),
        ("POST", "/notices", {"text": "Allocation resumes at noon."}),
    ]
    for method, path, body in writes:
        await acts_once(market, method, path, body, trader.token if path == "/requests" else ADMIN)


async def test_so_does_every_write_of_auctions_and_nominations(market):
    trader, monthly, daily = await market.trader(), "/auctions/MK-RS-M-202702", "/auctions/MK-RS-D-20270116"
    await market.set_ntc(100)
    await market.request(trader, "never-nominated", [9, 10, 11])
    await acts_once(market, "PUT", monthly, {"ntc_mw": 5, "bidding_day": "2027-01-15"})
    await acts_once(market, "POST", f"{monthly}/postponement", {"minutes": 5, "reason": "a slow network"})
    await acts_once(market, "POST", f"{daily}/cancellation", {"reason": "no agreed NTC"})
    await market.move_clock(at("10:00", DAY))
    await acts_once(market, "PUT", f"{monthly}/bids", {"bids": [bid(5, "1.0", None)]}, trader.token)
    await acts_once(market, "POST", f"{monthly}/sheets", {"participant": trader.eic, "bids": [bid(6, "1.0", None)]})
    await market.move_clock(at("01:00", "2027-01-16"))
    await acts_once(market, "POST", f"{monthly}/complaints", {"text": "Too dear."}, trader.token)
    [won] = (await market.ok("GET", "/awards"))["awards"]
    await acts_once(market, "PATCH", f"/awards/{won['cai']}", {"month": "2027-02", "status": "paid"})
    entered = {"holder": trader.eic, "timeframe": "monthly", "direction": "RS-MK", "mw": 5}
    await acts_once(market, "POST", "/awards", entered | {"first_day": "2027-02-01", "last_day": "2027-02-02"})
    nomination = {"counterpart": trader.eic, "mw": flat(5)}
    await acts_once(market, "PUT", f"/nominations/{won['cai']}/2027-02-01", nomination, trader.token)
    [proposed] = (await market.ok("GET", "/exclusions"))["exclusions"]
    await acts_once(market, "PATCH", f"/exclusions/{proposed['id']}", {"status": "confirmed"})


async def test_so_does_every_write_of_money_and_transfers(start_market):
    market = await start_market(config(), at("08:00", "2027-01-05"))
    giver, receiver, number = await market.trader(), await market.trader(), "MK-RS-MEPSO-000001"
    await win_february(market, giver)
    await go_to(market, "2027-01-12")
    dates = {"timeframe": "daily", "issued": "2027-02-02", "due": "2027-02-09"}
    await acts_once(market, "PUT", "/invoice-dates/MK-RS/2027-01", dates)
    await acts_once(market, "PUT", "/offices/EMS/rates/vat/2027-01-01", {"value": "20"})
    await acts_once(market, "PUT", "/offices/EMS/working-days/2027-02-02", {"working": False})
    await acts_once(market, "POST", "/credit-notes", {"invoice": number, "net_eur": "800", "reason": "a rebate"})
    part = await acts_once(market, "POST", "/payments", {"reference": number, "amount": "6000"})
    await acts_once(market, "PATCH", f"/payments/{part['id']}", {"status": "matched", "reason": "a first part"})
    await acts_once(market, "POST", "/payments/imports", f"date,reference,amount\n2027-01-12,{number},10000".encode())
    await go_to(market, "2027-01-27")
    proposed = await acts_once(market, *transfer((await award_of(market, giver))["cai"], receiver, 5), giver.token)
    await acts_once(market, *answer(proposed), receiver.token)


async def test_so_does_sending_a_document_and_giving_it_up(market):
    document = {"border": "MK-RS", "kind": "rights", "timeframe": "daily", "day": DAY}
    async with market.hub.delivery_workers[0]._running:  # or its own entries would come between
        [queued] = (await acts_once(market, "POST", "/deliveries", document))["deliveries"]
        await acts_once(market, "DELETE", f"/deliveries/{queued['id']}", None)


async def test_a_late_repeat_does_not_undo_what_came_after(market):
    await market.ok("PUT", f"/capacity/MK-RS/{DAY}/ntc", {"mw": 500}, key="k")
    await market.set_ntc(100)
    assert (await market.ok("PUT", f"/capacity/MK-RS/{DAY}/ntc", {"mw": 500}, key="k"))["ntc"] == [100] * 24


async def test_a_key_serves_one_write_of_one_caller(market):
    trader, operator = await market.trader(), await market.account("desk")
    await market.ok("POST", "/notices", {"text": "one"}, key="k")
    assert await market.refused("POST", "/notices", {"text": "two"}, key="k") == (409, "idempotency_key_reused")
    assert (await market.ok("POST", "/notices", {"text": "two"}, key="k", token=operator))["text"] == "two"
    await market.ok("POST", "/requests", request("a"), key="k", token=trader.token)
    refusal = await market.refused("POST", "/requests", request("b"), key="k", token=trader.token)
    assert refusal == (409, "idempotency_key_reused")
    assert await market.refused("POST", "/notices", {"text": "x"}, key="k" * 201) == (400, "invalid_request")


async def test_a_refused_write_leaves_its_key_unused(market):
    trader = await market.trader()
    await market.refused("POST", "/requests", request("r", [25]), key="k", token=trader.token)
    await market.ok("POST", "/requests", request("r", [24]), key="k", token=trader.token)
    await market.refused("POST", "/restrictions", {**PLACE, "mw": 0, "periods": [25]}, key="k")
    await market.ok("POST", "/restrictions", {**PLACE, "mw": 0, "periods": [24]}, key="k")


async def test_a_request_is_stamped_before_its_key_is_looked_up(start_market):
    now = [parse_instant("2027-01-15T06:00:00Z")]  # the last instant for period 9
    market = await start_market(clock=None, system_clock=Clock(lambda: now[0] * 1000))
    await market.set_ntc(100)
    trader = await market.trader()
    journal = market.hub.platform.mirror("MK-RS").journal
    claim = journal.claim_receipt

    async def claim_while_time_passes(*arguments):
        now[0] += 1000
        return await claim(*arguments)

    journal.claim_receipt = claim_while_time_passes
    result = await market.ok("POST", "/requests", request("r", [9]), key="k", token=trader.token)
    assert (result["status"], result["received_at"]) == ("accepted", "2027-01-15T06:00:00.000000Z")


async def test_every_list_is_the_same_in_small_pages(market):
    await market.move_clock("2027-01-15T18:00:00Z")
    for number, (direction, day) in enumerate([("RS-MK", "2027-01-16"), ("MK-RS", DAY), ("BA-RS", DAY)] * 2):
        place = {**PLACE, "direction": direction, "day": day}
        trader = await market.trader()
        await market.set_ntc(100, direction, day)
        await market.request(trader, "r", [24], 5, direction, day)
        await market.account(f"desk{number}")
        await market.ok("POST", "/curtailments", {**place, "periods": [23], "reduce_by_mw": 1, "cause": "emergency"})
        await market.ok("POST", "/notices", {"text": f"Notice {number}"})

    sizes = {"rights": 6, "participants": 6, "accounts": 7, "tokens": 13, "restrictions": 6, "curtailments": 6}
    for name, size in (sizes | {"notices": 6, "journal": None}).items():
        field = "entries" if name == "journal" else name
        whole = await market.ok("GET", f"/{name}")
        assert whole["next"] is None and size in (None, len(whole[field]))
        assert (await market.ok("GET", f"/{name}", limit=len(whole[field])))["next"] is None
        for limit in (1, 4):
            assert len((await market.ok("GET", f"/{name}", limit=limit))[field]) == limit
            assert await market.all_pages(f"/{name}", field, limit=limit) == whole[field], name
