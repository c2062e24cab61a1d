from datetime import UTC, date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intraday.market.instants import at_local, day_of, parse_instant, stamp
from intraday.market.refusals import Refusal


@given(st.datetimes(datetime.fromisoformat("2000-01-01"), datetime.fromisoformat("2199-12-31"), timezones=st.just(UTC)))
def test_a_stamp_keeps_every_microsecond(moment):
    assert stamp(parse_instant(moment.isoformat())) == f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z"


@pytest.mark.parametrize(
    "text", ["", "now", "2027-01-14", "2027-01-14T17:00:00", "0001-01-01T00:00:00+14:00", "2000-01-01T00:00:00+01:00"]
)
def test_what_is_no_instant(text):
    with pytest.raises(Refusal):
        parse_instant(text)


def test_a_clock_time_that_is_missing_or_repeated():
    assert stamp(at_local(date(2027, 3, 28), time(2, 30))) == "2027-03-28T01:30:00.000000Z"
    assert stamp(at_local(date(2027, 10, 31), time(2, 30))) == "2027-10-31T00:30:00.000000Z"


def test_the_day_turns_at_local_midnight():
    midnight = parse_instant("2027-07-14T22:00:00Z")
    assert (day_of(midnight - 1), day_of(midnight)) == (date(2027, 7, 14), date(2027, 7, 15))
