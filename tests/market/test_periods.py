from datetime import date

import pytest

from intraday.market.days import delivery_day
from intraday.market.periods import parse_periods, with_times
from intraday.market.refusals import Refusal

WINTER, MARCH, OCTOBER = "2027-01-15", "2027-03-28", "2027-10-31"
TYPED = [
    (WINTER, 60, "08:00-12:00", [9, 10, 11, 12]),
    (WINTER, 60, "3, 8:00 - 9:00, 22:00-24:00", [3, 9, 23, 24]),
    (WINTER, 60, "23:00-00:00", [24]),
    (WINTER, 15, "08:15-09:00", [34, 35, 36]),
    (MARCH, 60, "08:00-10:00", [8, 9]),
    (MARCH, 60, "01:00-02:00", [2]),
    (MARCH, 60, "01:00-04:00", [2, 3]),
    (MARCH, 60, "00:00-24:00", list(range(1, 24))),
    (OCTOBER, 60, "01:00-03:00", [2, 3, 4]),
    (OCTOBER, 60, "00:00-02:00", [1, 2]),
    (OCTOBER, 60, "02:00-03:00 CEST", [3]),
    (OCTOBER, 60, "02:00 cest-02:00 cet", [3]),
    (OCTOBER, 60, "02:00-03:00 CET", [4]),
    (OCTOBER, 15, "02:45 CEST-02:15 CET", [12, 13]),
    (WINTER, 60, "08:30-12:00", "every 60 minutes"),
    (WINTER, 15, "08:00-08:10", "every 15 minutes"),
    (WINTER, 60, "22:00-02:00", "must end after it starts"),
    (WINTER, 60, "08:00-08:00", "must end after it starts"),
    (WINTER, 60, "23:00-25:00", "within one day"),
    (WINTER, 60, "08:00-09:00 CEST", "do not show 09:00 CEST"),
    (WINTER, 60, "08:00", "08:00-12:00"),
    (MARCH, 60, "02:00-04:00", "do not show 02:00"),
    (OCTOBER, 60, "02:00-03:00", "comes twice"),
    (OCTOBER, 15, "01:00-02:30", "comes twice"),
]
"""The console's reader is held to these too."""


@pytest.mark.parametrize(("day", "minutes", "text", "expected"), TYPED)
def test_reading_times(day, minutes, text, expected):
    delivery = delivery_day(date.fromisoformat(day), minutes)
    if isinstance(expected, str):
        with pytest.raises(Refusal, match=expected):
            parse_periods(text, delivery)
    else:
        assert parse_periods(text, delivery) == expected


@pytest.mark.parametrize("day", [WINTER, MARCH, OCTOBER])
def test_the_times_that_are_shown_can_be_typed(day):
    delivery = delivery_day(date.fromisoformat(day), 30)
    for first in delivery.periods[:10]:
        for last in (*delivery.periods[first - 1 : 10], delivery.count):
            periods = list(range(first, last + 1))
            assert parse_periods(with_times(periods, delivery).partition("(")[2][:-1], delivery) == periods
