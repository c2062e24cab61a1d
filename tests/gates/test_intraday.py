from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intraday.gates.intraday import intraday_gate, open_days
from intraday.market.configuring import make_border
from intraday.market.instants import MINUTE, parse_instant, stamp

BORDER = make_border({"name": "MK-RS"})


@pytest.mark.parametrize(
    ("day", "opens", "period", "closes"),
    [
        ("2027-01-15", "2027-01-14T17", 1, "2027-01-14T22"),
        ("2027-03-28", "2027-03-27T17", 3, "2027-03-28T00"),  # 03:00 summer time; its gate closes at 01:00
        ("2027-03-29", "2027-03-28T16", 1, "2027-03-28T21"),
        ("2027-10-31", "2027-10-30T16", 4, "2027-10-31T00"),  # the second 02:00; its gate closes at the first
        ("2027-10-31", "2027-10-30T16", 25, "2027-10-31T21"),
        ("2027-11-01", "2027-10-31T17", 1, "2027-10-31T22"),
    ],
)
def test_both_instants_are_inside_the_gate(day, opens, period, closes):
    gate = intraday_gate(BORDER, date.fromisoformat(day))
    opening, closing = parse_instant(f"{opens}:00:00Z"), parse_instant(f"{closes}:00:00Z")
    objections = [gate.objection(period, arrival) for arrival in (opening - 1, opening, closing, closing + 1)]
    assert objections == ["gate_not_open", None, None, "gate_closed"]


def test_a_borders_own_times():
    rules = {"resolution_minutes": 15, "intraday_lead_minutes": 30, "intraday_opens": "16:00"}
    gate = intraday_gate(make_border({"name": "MK-RS", **rules}), date(2027, 1, 15))
    assert (stamp(gate.opens), stamp(gate.closes(2))) == ("2027-01-14T15:00:00.000000Z", "2027-01-14T22:45:00.000000Z")


@pytest.mark.parametrize(("now", "days"), [("16:59:59", [15]), ("17:00:00", [15, 16]), ("21:00:01", [16])])
def test_open_days(now, days):
    assert [day.day for day in open_days(BORDER, parse_instant(f"2027-01-15T{now}Z"))] == days


@given(
    st.sampled_from([date(2027, 1, 15), date(2027, 3, 28), date(2027, 10, 31)]),
    st.sampled_from([15, 30, 60]),
    st.sampled_from([0, 45, 60, 600, 1440]),
    st.integers(-4, 130),
    st.integers(-1, 1),
)
def test_what_is_pushed_agrees_with_what_is_decided(day, minutes, lead, quarters, microseconds):
    border = make_border({"name": "MK-RS", "resolution_minutes": minutes, "intraday_lead_minutes": lead})
    gate = intraday_gate(border, day)
    now = gate.opens + quarters * 15 * MINUTE + microseconds
    first = min((period for period in gate.delivery.periods if gate.objection(period, now) is None), default=None)
    assert gate.first_open_period(now) == first
    assert (day in open_days(border, now)) == (first is not None)
    if (change := gate.next_change(now)) is None:
        assert first is None and now > gate.opens
    else:
        assert change > now and gate.first_open_period(change - 1) == first != gate.first_open_period(change)
