"""Values at the edges of their types get an answer or a refusal, never a failure of the server."""

from itertools import product

from tests.chain import DAILY, MK_RS_ONLY, at, bid, flat, long_term_right
from tests.harness import ADMIN, DAY

DAYS = ["0001-01-01", "1999-12-31", "2000-01-01", DAY, "2027-12-31", "2199-12-31", "9999-12-31"]
KEYS = [DAILY, "MK-RS-D-20000101", "MK-RS-D-21991231", "MK-RS-M-202700", "MK-RS-M-202712-99", "MK-RS-Y-2000", "é"]
MOMENTS = ["0001-01-01T00:00:00+14:00", "2000-01-01T00:00:00Z", "9999-12-31T23:59:59-14:00"]


async def test_edge_values(start_market):
    market = await start_market(MK_RS_ONLY, clock=at("09:00"))
    await market.set_ntc(100)
    trader = await market.trader()
    cai = await long_term_right(market, trader, 5, day="2027-12-31")
    odd_bids = [bid(10**9, "9" * 400, -(10**9)), bid(-1, "-0.01", 0), bid(1, "NaN", 10**9), bid(1, "٤", 1)]
    award = {"holder": trader.eic, "timeframe": "yearly", "direction": "MK-RS", "mw": 100_000}
    calls = [("GET", path, None, {"day": day}) for path in ("/auctions", "/nominations", "/jobs") for day in DAYS]
    calls += [("GET", "/auctions", None, {"month": month}) for month in ("2000-01", "2199-12")]
    calls += [("PATCH", f"/{kind}/{key}", {"status": "lost"}, {}) for kind in ("awards", "exclusions") for key in KEYS]
    for first, last in product(DAYS, DAYS):
        calls += [
            ("POST", "/awards", award | {"first_day": first, "last_day": last}, {}),
            ("PUT", "/auctions/MK-RS-M-202712-2", {"ntc_mw": 0, "bidding_day": first, "offer_day": last}, {}),
            ("PUT", "/auctions/MK-RS-Y-2027", {"ntc_mw": 0, "bidding_day": first, "first_day": last}, {}),
        ]
    for day in DAYS:
        calls += [
            ("PUT", f"/nominations/{cai}/{day}", {"counterpart": trader.eic, "mw": mw}, {}) for mw in ([], flat(5))
        ]
        calls += [("DELETE", f"/capacity/MK-RS/{day}/schedules/daily", None, {"periods": "999,1,1"})]
    for path in (f"/auctions/{key}" for key in KEYS):
        calls += [("GET", path + part, None, {}) for part in ("", "/bids", "/results", "/curve")]
        calls += [("POST", f"{path}/sheets", {"participant": "\0", "bids": [], "received_at": m}, {}) for m in MOMENTS]
        calls += [
            ("PUT", path, {"ntc_mw": 1, "bidding_day": DAY}, {}),
            ("PUT", f"{path}/bids", {"bids": odd_bids}, {}),
            ("POST", f"{path}/complaints", {"text": "\0"}, {}),
            ("POST", f"{path}/postponement", {"minutes": 100_000, "reason": "x"}, {}),
            ("POST", f"{path}/cancellation", {"reason": "x"}, {}),
        ]
    for (method, path, body, query), token in product(calls, (ADMIN, trader.token)):
        status, answer = await market.call(method, path, body, token=token, **query)
        assert status < 500, (method, path, body, query, answer)
    await market.move_clock(at("18:00", DAY))
    assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
    assert await market.problems() == []
