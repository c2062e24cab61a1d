"""Files over days with different periods: hours, then quarter-hours for the 25-hour day, then hours again."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.files.samples import (
    bid,
    bid_document,
    by_period,
    cim_series,
    fault,
    publication,
    read,
    schedule,
    schedule_message,
    values,
)
from tests.harness import eic

BEFORE, LONG, AFTER = "2027-10-30", "2027-10-31", "2027-11-01"
CHANGES = [{"from": LONG, "resolution_minutes": 15}, {"from": AFTER, "resolution_minutes": 60}]
CHANGING = {"borders": [{"name": "MK-RS", "changes": CHANGES}]}
ENDING = {"borders": [{"name": "MK-RS", "changes": CHANGES, "last_day": LONG}]}
THREE_DAYS = "2027-10-29T22:00Z/2027-11-01T23:00Z"
COUNTS = {BEFORE: 24, LONG: 100, AFTER: 24}
OWN = {day: list(range(count, 2 * count)) for day, count in COUNTS.items()}
"""A value for each period of each day."""
CAI = "MK-RS-Y-1"


def table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def ntc(data, **options):
    return {day: mw for (_, day), mw in values(read(data, direction="MK-RS", **CHANGING | options)).items()}


def periods():
    """Each period's day, number, start in UTC, and value."""
    start = datetime(2027, 10, 29, 22, tzinfo=UTC)
    for day, own in OWN.items():
        for number, mw in enumerate(own, 1):
            yield day, number, f"{start:%Y-%m-%dT%H:%MZ}", mw
            start += timedelta(minutes=15 if day == LONG else 60)


def columns(prefix):
    heading = ",".join(["day", *(f"{prefix}{number}" for number in range(1, 101))])
    return table(heading, ([day, *own, *[""] * (100 - len(own))] for day, own in OWN.items()))


LAYOUTS = {
    "periods": table("day,period,mw", ((day, number, mw) for day, number, _, mw in periods())),
    "starts in UTC": table("start,mw", ((start, mw) for _, _, start, mw in periods())),
    "as exported": table("day,period,start,mw", periods()),
    "a number beside the day's clock": table("day,period,mw", ((start, n, mw) for _, n, start, mw in periods())),
    "columns P1 to P100": columns("P"),
    "columns 1 to 100": columns(""),
    "days across": table(
        ",".join(["period", *OWN]), ([n + 1, *((*own, *[""] * 100)[n] for own in OWN.values())] for n in range(100))
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_day_is_read_by_its_own_periods(layout):
    assert ntc(LAYOUTS[layout]) == {day: by_period(own) for day, own in OWN.items()}
    assert not any(each.incomplete for each in read(LAYOUTS[layout], direction="MK-RS", **CHANGING).capacity)


def test_an_hour_fills_its_quarters_and_quarters_give_their_lowest():
    hours = publication(cim_series("MK-RS", list(range(73)), interval=THREE_DAYS))
    quarters = [mw for hour in range(73) for mw in (hour + 9, hour, hour + 0.5, hour + 3)]
    filled = [hour for hour in range(24, 49) for _ in range(4)]
    expected = {BEFORE: by_period(range(24)), LONG: by_period(filled), AFTER: by_period(range(49, 73))}
    assert ntc(hours) == expected
    found = ntc(publication(cim_series("MK-RS", quarters, interval=THREE_DAYS, resolution="PT15M")))
    assert found == expected | {LONG: by_period(map(int, quarters[96:196]))}
    one_value = publication(cim_series("MK-RS", {1: 7}, curve="A03", interval=THREE_DAYS))
    assert ntc(one_value) == {day: by_period([7] * count) for day, count in COUNTS.items()}
    assert ntc(f"day,H1,H25\n{BEFORE},5,\n{LONG},,6") == {BEFORE: {1: 5}, LONG: dict.fromkeys((97, 98, 99, 100), 6)}


def test_a_table_that_may_have_overlooked_the_change_is_refused():
    rows = [(day, "1-24", 5) for day in (BEFORE, LONG)]
    assert f"{LONG} has 100 periods of 15" in fault(table("day,period,mw", rows), direction="MK-RS", **CHANGING)
    stated = table("day,period,mw,resolution", ((*row, "PT60M") for row in rows))
    assert ntc(stated) == {BEFORE: by_period([5] * 24), LONG: by_period([5] * 96)}
    with_a_gap = LAYOUTS["columns 1 to 100"].replace(f"{BEFORE},24,", f"{BEFORE},,")
    assert "head them P1, P2" in fault(with_a_gap, direction="MK-RS", **CHANGING)
    assumed = read(f"day,period,mw\n{LONG},9,5", direction="MK-RS", **CHANGING).assumed
    assert f"A period lasts 15 minutes from {LONG}, when the rules change." in assumed


def test_bids_go_by_their_auction_s_day():
    def placed(data, kind="bids"):
        reading = read(data, kind, participant=eic(1), **CHANGING)
        return {each.auction[-4:]: [entry.period for entry in each.bids] for each in reading.bids}

    rows = [("MK-RS", day, "08:00", "09:00", 5, 1) for day in COUNTS]
    assert placed(table("direction,day,start,end,mw,price", rows)) == {
        "1030": [9],
        "1031": [37, 38, 39, 40],
        "1101": [9],
    }
    hours = {"20271030": "2027-10-30T21:00Z/2027-10-30T22:00Z", "20271031": "2027-10-30T22:00Z/2027-10-30T23:00Z"}
    bids = (bid(f"MK-RS-D-{day}", [(5, 1)], interval=hour) for day, hour in hours.items())
    assert placed(bid_document(eic(1), *bids), None) == {"1030": [24], "1031": [1, 2, 3, 4]}
    by_hour = table("direction,day,hour,mw,price", (("MK-RS", day, 9, 5, 1) for day in COUNTS))
    assert f"not sold by the hour on {LONG}" in fault(by_hour, "bids", participant=eic(1), **CHANGING)


def test_days_after_the_last_are_left_out():
    def left_out(reading):
        assert {each.reason for each in reading.left_out} == {f"the last delivery day of MK-RS is {LONG}"}
        return [each.what for each in reading.left_out]

    reading = read(f"day,MK-RS\n{LONG},5\n{AFTER},5\n2031-01-01,5", **ENDING)
    assert values(reading) == {("MK-RS", LONG): by_period([5] * 100)}
    assert left_out(reading) == [f"MK-RS from {AFTER} to 2031-01-01"]
    assert "the last delivery day" in fault(f"day,MK-RS\n{AFTER},5", **ENDING)

    message = schedule_message(eic(1), schedule(CAI, eic(1), eic(2), [4] * 73, interval=THREE_DAYS), style="3.3")
    reading = read(message, None, participant=eic(1), **ENDING)
    assert {str(each.day): each.mw for each in reading.nominations} == {BEFORE: [4] * 24, LONG: [4] * 100}
    assert left_out(reading) == [f"series 's1' on {AFTER}"]

    sheet = table("direction,day,period,mw,price", (("MK-RS", day, 1, 5, 1) for day in (LONG, AFTER)))
    reading = read(sheet, "bids", participant=eic(1), **ENDING)
    assert [each.auction for each in reading.bids] == ["MK-RS-D-20271031"]
    assert left_out(reading) == ["the set for MK-RS-D-20271101"]
