from datetime import date, timedelta

import pytest

from intraday.market.days import delivery_day
from intraday.market.instants import parse_instant, stamp

MARCH, OCTOBER = date(2027, 3, 28), date(2027, 10, 31)


@pytest.mark.parametrize(
    ("day", "start", "hours"),
    [
        (date(2027, 1, 15), "2027-01-14T23", 24),
        (date(2027, 7, 15), "2027-07-14T22", 24),
        (MARCH, "2027-03-27T23", 23),
        (OCTOBER, "2027-10-30T22", 25),
    ],
)
@pytest.mark.parametrize("per_hour", [1, 2, 4])
def test_start_and_length(day, start, hours, per_hour):
    delivery = delivery_day(day, 60 // per_hour)
    assert (stamp(delivery.start), delivery.count) == (f"{start}:00:00.000000Z", hours * per_hour)
    assert delivery.end == delivery_day(day + timedelta(1), 60).start


@pytest.mark.parametrize(("month", "hours"), [(3, 743), (10, 745)])
def test_the_hours_of_a_month(month, hours):
    assert sum(delivery_day(date(2027, month, day), 60).count for day in range(1, 32)) == hours


@pytest.mark.parametrize(
    ("day", "minutes", "period", "label"),
    [
        (date(2027, 1, 15), 60, 9, "08:00-09:00"),
        (date(2027, 1, 15), 15, 96, "23:45-00:00"),
        (MARCH, 60, 2, "01:00-02:00 CET"),
        (MARCH, 60, 3, "03:00-04:00 CEST"),
        (OCTOBER, 60, 3, "02:00-03:00 CEST"),
        (OCTOBER, 60, 4, "02:00-03:00 CET"),
    ],
)
def test_labels_tell_the_repeated_hour_apart(day, minutes, period, label):
    assert delivery_day(day, minutes).label(period) == label


@pytest.mark.parametrize(
    ("now", "first"),
    [
        ("2027-10-01T00:00:00Z", 1),
        ("2027-10-30T22:59:59.999999Z", 1),
        ("2027-10-30T23:00:00Z", 2),
        ("2027-10-31T02:30:00+01:00", 4),
        ("2027-10-31T22:59:59.999999Z", 25),
        ("2027-10-31T23:00:00Z", 26),
    ],
)
def test_a_period_is_delivered_at_its_end(now, first):
    assert list(delivery_day(OCTOBER, 60).undelivered(parse_instant(now))) == list(range(first, 26))
