from datetime import date

import pytest

from intraday.market.borders import make_border
from intraday.market.refusals import Refusal
from intraday.settlement.dates import Calendar
from intraday.settlement.offices import Office

EMS_2024 = (
    "01.02/07.02 01.03/07.03 01.04/08.04 07.05/10.05 03.06/07.06 01.07/08.07 "
    "01.08/07.08 02.09/09.09 01.10/07.10 01.11/07.11 02.12/09.12 03.01/08.01"
)


def calendar(name, timeframe, country=None):
    border = make_border({"name": name})
    zone = border.settlement.of(timeframe).office
    return Calendar(border.settlement, timeframe, Office(border.tsos[zone], country or zone, {}, {}), {})


def short(dates):
    return f"{dates.issued:%d.%m}/{dates.due:%d.%m}"


def test_the_published_calendar_of_ems_for_2024():
    assert [short(calendar("MK-RS", "daily").daily(f"2024-{month:02d}")) for month in range(1, 13)] == EMS_2024.split()


@pytest.mark.parametrize(
    ("border", "month", "expected", "last_day_of_grace"),
    [
        ("MK-RS", "2027-01", "01.02/08.02", "10.02"),
        ("MK-BG", "2027-02", "08.03/12.03", "12.03"),  # 3 March is a Bulgarian holiday
        ("BA-RS", "2027-05", "02.06/12.06", "14.06"),  # due on a Saturday, and not moved
    ],
)
def test_daily_dates(border, month, expected, last_day_of_grace):
    days = calendar(border, "daily")
    assert short(days.daily(month)) == expected
    assert f"{days.last_day_of_grace(days.daily(month).due):%d.%m}" == last_day_of_grace


def test_long_term_dates():
    monthly, yearly = calendar("MK-RS", "monthly"), calendar("MK-RS", "yearly")
    assert short(monthly.monthly("2027-02", date(2027, 1, 5))) == "08.01/20.01"  # 7 January is a holiday
    assert short(yearly.first_instalment("2027-01", date(2026, 11, 25))) == "26.11/04.12"
    assert short(yearly.instalment("2027-02", date(2027, 1, 5))) == "08.01/20.01"
    for results in (None, date(2027, 1, 25)):
        assert short(yearly.instalment("2027-02", results)) == "11.01/21.01"


def test_a_country_without_known_holidays_works_monday_to_friday():
    assert short(calendar("MK-RS", "daily", "ZZ").daily("2024-12")) == "01.01/07.01"


def test_a_new_border_has_its_offices_on_the_same_sides_as_its_rules():
    settings = {"name": "BE-GB", "rules": "MK-RS", "areas": {"BE": "10YBE----------2", "GB": "10YGB----------A"}}
    rules = make_border(settings).settlement
    assert (rules.long_term.office, rules.daily.office) == ("BE", "GB")
    with pytest.raises(Refusal, match="must be BE or GB"):
        make_border(settings | {"settlement": {"daily": {"office": "RS"}}})
