"""A late offer keeps the timetable if half the bidding window is left. Otherwise a whole window starts with it."""

import pytest

from tests.chain import at, auction, bid, send_bids


@pytest.mark.parametrize(
    ("direction", "offer", "bids_close", "results"),
    [
        ("MK-RS", "09:15:00", "09:30:00", "09:45:00"),  # bids are due from 09:00 to 09:30
        ("MK-RS", "09:15:01", "09:45:01", "10:00:01"),
        ("MK-BG", "09:22:30", "09:45:00", "10:00:00"),  # from 09:00 to 09:45
        ("MK-BG", "09:22:31", "10:07:31", "10:22:31"),
    ],
)
async def test_the_window_starts_anew_once_half_of_it_is_gone(start_market, direction, offer, bids_close, results):
    market, key = await start_market(clock=at("07:00")), f"{direction}-D-20270115"
    await market.set_ntc(100, "-".join(reversed(direction.split("-"))))
    await market.move_clock(at(offer))
    await market.set_ntc(100, direction)

    times = (await auction(market, key))["times"]
    assert [times["offer"], times["bids_close"], times["results"]] == [at(offer), at(bids_close), at(results)]
    await market.move_clock(at(bids_close))
    await send_bids(market, await market.trader(), bid(10, "1"), auction=key)
    assert await market.problems() == []
