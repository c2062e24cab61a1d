from tests.harness import DAY


def at(time, day="2027-01-14"):
    return f"{day}T{time}:00.000000Z"


async def test_the_steps_are_the_borders_and_follow_a_postponement(start_market):
    market = await start_market(clock="2027-01-14T06:00:00Z")
    await market.ok("POST", "/auctions/MK-BG-D-20270115/postponement", {"minutes": 30, "reason": "Late NTC"})
    await market.ok("POST", "/auctions/BG-MK-D-20270115/cancellation", {"reason": "No NTC"})
    timetable = await market.ok("GET", f"/timetable/BG-MK/{DAY}", token=None)
    assert (timetable["border"], {each["auction"] for each in timetable["steps"]}) == (
        "MK-BG",
        {None, "MK-BG-D-20270115"},
    )
    assert [(each["step"], each["at"]) for each in timetable["steps"]] == [
        ("long_term_gate", at("07:00")),
        ("long_term_cutoff", at("07:30")),
        ("offer", at("08:25")),
        ("bids_open", at("08:30")),
        ("bids_close", at("09:15")),
        ("results", at("09:30")),
        ("public_results", at("09:30")),
        ("cai_shown", at("09:30")),
        ("daily_gate", at("13:30")),
        ("daily_cutoff", at("14:00")),
        ("intraday_opens", at("17:00")),
    ]


async def test_the_periods_of_the_long_day(market):
    day = "2027-10-31"
    periods = (await market.ok("GET", f"/timetable/MK-RS/{day}"))["periods"]
    assert len(periods) == 25
    assert periods[3] == {
        "requests_open": "2027-10-30T16:00:00.000000Z",
        "period": 4,
        "label": "02:00-03:00 CET",
        "start": at("01:00", day),
        "end": at("02:00", day),
        "request_gate": at("00:00", day),
        "nomination_gate": at("00:15", day),
        "nomination_cutoff": at("00:30", day),
    }
    for path in (f"/timetable/XX-YY/{DAY}", "/timetable/MK-RS/0001-01-01", "/timetable/MK-RS/9999-12-31"):
        assert await market.refused("GET", path) == (400, "invalid_request")
