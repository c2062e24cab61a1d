from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intraday.api.book import Right
from intraday.market.configuring import make_border
from intraday.market.months import bounds_of, days_from
from intraday.settlement.amounts import rounded, spread
from intraday.settlement.invoices import numbers_named
from intraday.settlement.lines import band_line, daily_line

MK_RS = make_border({"name": "MK-RS"})


@pytest.mark.parametrize(
    ("amount", "decimals", "expected"),
    [("0.005", 2, "0.01"), ("0.025", 2, "0.03"), ("0.0049", 2, "0.00"), ("0.25", 1, "0.30"), ("-0.005", 2, "-0.01")],
)
def test_rounding_is_half_up(amount, decimals, expected):
    assert str(rounded(Fraction(amount), decimals)) == expected


@given(st.integers(0, 10**12), st.lists(st.integers(23, 25), min_size=1, max_size=31))
def test_spreading_loses_no_cent(cents, hours):
    parts = spread(Decimal(cents) / 100, hours)
    assert sum(parts) * 100 == cents
    assert all(abs(Fraction(x) * 100 - Fraction(cents * h, sum(hours))) <= 1 for x, h in zip(parts, hours, strict=True))


@pytest.mark.parametrize(("month", "expected"), [("2027-03", "274.90"), ("2027-10", "275.70"), ("2028-02", "257.50")])
def test_a_band_is_billed_by_true_hours_to_one_decimal(month, expected):
    """743, 745 and 696 hours at 0.37 are 274.91, 275.65 and 257.52."""
    line = band_line(MK_RS, "cai", None, "MK-RS", days_from(*bounds_of(month)), 1, Decimal("0.37"))
    assert str(line.net_eur) == expected


def test_quarter_hours_are_rounded_once_for_the_day():
    border = make_border({"name": "MK-RS", "resolution_minutes": 15})
    right = Right("cai", "eic", "daily", "MK-RS", date(2027, 1, 15), [1] * 6 + [0] * 90, [0] * 96)
    line = daily_line(border, right, [Decimal("0.01")] * 96, [])
    assert (str(line.mwh), str(line.net_eur)) == ("1.50", "0.02")


@pytest.mark.parametrize(
    ("reference", "count"),
    [
        *(
            (text, 1)
            for text in ("MK-RS-EMS-000007", "inv. mk-rs-ems-000007/2027", "MKRSEMS000007", "MK RS EMS 000007")
        ),
        *((text, 0) for text in ("MK-RS-EMS-0000070", "MK-RS-EMS-7", "MK-RS-EMS-C000007", "MK-BG-MEPSO-000007", "")),
    ],
)
def test_references(reference, count):
    assert [*numbers_named(reference, MK_RS)] == ["MK-RS-EMS-000007"] * count
