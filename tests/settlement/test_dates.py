from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intraday.market.configuring import make_border
from intraday.market.months import days_from
from intraday.market.refusals import Refusal
from intraday.settlement.dates import Calendar
from intraday.settlement.offices import Office

EMS_2024 = (
    "01.02/07.02 01.03/07.03 01.04/08.04 07.05/10.05 03.06/07.06 01.07/08.07 "
    "01.08/07.08 02.09/09.09 01.10/07.10 01.11/07.11 02.12/09.12 03.01/08.01"
)


def calendar(name, timeframe, country=None, **settings):
    border = make_border({"name": name, **settings})
    rules = border.invoicing("2027-01")
    zone = rules.of(timeframe).office
    return Calendar(rules, timeframe, Office(border.tsos[zone], country or zone, {}, {}), {})


def short(dates):
    return f"{dates.issued:%d.%m}/{dates.due:%d.%m}"


def test_the_published_calendar_of_ems_for_2024():
    assert [short(calendar("MK-RS", "daily").daily(f"2024-{month:02d}")) for month in range(1, 13)] == EMS_2024.split()


@pytest.mark.parametrize(
    ("border", "month", "expected", "last_day_of_grace"),
    [
        ("MK-RS", "2027-01", "01.02/08.02", "10.02"),
        ("MK-BG", "2027-02", "08.03/12.03", "12.03"),  # 3 March is a Bulgarian holiday
        ("MK-BG", "2027-06", "06.07/12.07", "12.07"),  # five working days from the last auction, on 29 June
        ("BA-RS", "2027-05", "02.06/12.06", "14.06"),  # due on a Saturday, and not moved
    ],
)
def test_daily_dates(border, month, expected, last_day_of_grace):
    days = calendar(border, "daily")
    assert short(days.daily(month)) == expected
    assert f"{days.last_day_of_grace(days.daily(month).due):%d.%m}" == last_day_of_grace


def test_long_term_dates():
    monthly, yearly = calendar("MK-RS", "monthly"), calendar("MK-RS", "yearly")
    assert short(monthly.after_auction("2027-02", date(2027, 1, 5))) == "11.01/22.01"  # closed on 6, 7 and 19 January
    assert short(yearly.after_auction("2027-01", date(2026, 11, 25))) == "26.11/04.12"
    assert short(yearly.instalment("2027-02", date(2027, 1, 5))) == "11.01/22.01"
    assert short(yearly.in_advance(yearly.instalment("2027-02", date(2027, 1, 25)), date(2027, 2, 1))) == "27.01/29.01"
    for results in (None, date(2027, 1, 28)):
        assert short(yearly.instalment("2027-02", results)) == "11.01/22.01"


@given(st.dates(date(2026, 1, 1), date(2030, 1, 1)), st.integers(2, 40), st.integers(0, 45))
def test_a_due_date_is_a_working_day_that_leaves_the_next_morning_to_nominate(results, ahead, delay):
    days, first = calendar("MK-RS", "monthly"), results + timedelta(ahead)
    usual = days.after_auction(f"{first:%Y-%m}", results)
    today = max(results, days.in_advance(usual, first).issued) + timedelta(delay)
    due = days.due_in_advance(usual, first, today)
    in_time = [day for day in days_from(today, first - timedelta(2)) if days.office.works_on(day)]
    assert today <= due and days.office.works_on(due)
    assert not in_time or min(usual.due, in_time[-1]) <= due <= in_time[-1]


def closed(days, year):
    weekdays = (day for day in days_from(date(year, 1, 1), date(year, 12, 31)) if day.weekday() < 5)
    return {f"{day:%d.%m}" for day in weekdays if not days.office.works_on(day)}


def test_the_offices_holidays():
    mepso, public = calendar("MK-RS", "monthly"), calendar("MK-RS", "monthly", tsos={"MK": {"holidays": {}}})
    assert closed(mepso, 2020) - closed(public, 2020) == {"02.01", "06.01", "17.04", "05.06", "28.08"}
    assert {"06.01", "30.04"} <= closed(mepso, 2027)  # Christmas Eve and Orthodox Good Friday
    assert closed(calendar("BA-RS", "daily"), 2025) == {"01.01", "02.01", "01.05", "02.05"}
    assert "02.01" in closed(calendar("MK-BG", "daily"), 2026)  # declared for the change to the euro


def test_holidays_as_a_list_or_a_country():
    def configured(holidays):
        return closed(calendar("MK-RS", "monthly", tsos={"MK": {"holidays": holidays}}), 2027)

    assert configured(["03-01", "02-29", "2027-03-02", "2028-03-03"]) == {"01.03", "02.03"}
    bavaria = configured({"country": "DE", "subdivision": "BY", "days": ["12-24"]})
    assert bavaria - configured({"country": "DE"}) == {"06.01", "27.05", "01.11", "24.12"}


@pytest.mark.parametrize(
    ("holidays", "complaint"),
    [
        (["02-30"], "no day '02-30'"),
        (["1 May"], "holidays"),
        ({"country": "ZZ"}, "list the days instead"),
        ({"country": "BA", "subdivision": "XX"}, "BA has BIH"),
        ({"categories": ["pagan"]}, "MK has .*orthodox"),
        ({"region": "x"}, "region"),
    ],
)
def test_bad_holidays(holidays, complaint):
    with pytest.raises(Refusal, match=complaint):
        make_border({"name": "MK-RS", "tsos": {"MK": {"holidays": holidays}}})


def test_a_country_without_known_holidays_works_monday_to_friday():
    assert short(calendar("MK-RS", "daily", "ZZ").daily("2024-12")) == "01.01/07.01"


def test_a_new_border_has_its_offices_on_the_same_sides_as_its_rules():
    settings = {"name": "BE-GB", "rules": "MK-RS", "areas": {"BE": "10YBE----------2", "GB": "10YGB----------A"}}
    rules = make_border(settings).invoicing("2027-01")
    assert (rules.long_term.office, rules.daily.office) == ("BE", "GB")
    with pytest.raises(Refusal, match="must be BE or GB"):
        make_border(settings | {"settlement": {"daily": {"office": "RS"}}})
