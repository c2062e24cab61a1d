"""Small files, kept beside the public ones, that a reader which passes over things gets wrong."""

from datetime import date

import pytest

from intraday.files.reading.tables.bids import read_bid_table
from tests.files.samples import by_period, fault, read, values
from tests.harness import shared_data

DAY, NEXT = "2027-01-15", "2027-01-16"
THERE, BACK = ("MK-RS", DAY), ("RS-MK", DAY)


def case(name):
    return shared_data(f"../cases/{name}").read_bytes()


def flat(mw):
    return by_period([mw] * 24)


@pytest.mark.parametrize(
    ("name", "direction", "expected"),
    [
        ("bare-mtu-zone.csv", None, {("MK-RS", "2027-07-15"): {1: 400}}),
        ("unread-hour-column.csv", None, {THERE: {9: 900, 10: 900}}),
        ("period-range.csv", None, {THERE: flat(500)}),
        ("hour-zero-per-series.csv", None, {THERE: {1: 100, 9: 108}, BACK: {9: 208}}),
        ("merged-values.xlsx", None, {THERE: {1: 100, 2: 100, 3: 100}}),
        ("merged-labels.xlsx", None, {THERE: {1: 500, 2: 510}}),
        ("file-library.csv", None, {THERE: flat(400)}),
        ("week-ahead-download.csv", None, {("MK-RS", "2027-01-18"): flat(400), ("MK-RS", "2027-01-19"): flat(450)}),
        ("zone-stated-elsewhere.csv", None, {THERE: {9: 250}}),
        ("direction-stated-elsewhere.csv", "MK-RS", {THERE: {9: 500}}),
        ("day-with-midnight.csv", None, {THERE: flat(100), ("MK-RS", NEXT): flat(200)}),
        ("bulgarian-date.csv", None, {("BG-MK", DAY): {9: 300}}),
        ("joined-direction.csv", None, {THERE: {9: 500}, BACK: {9: 400}}),
        ("hour-labels.csv", None, {("BA-RS", DAY): {9: 500, 10: 510}}),
        ("totals-row.csv", None, {THERE: {9: 50, 10: 40}}),
        ("days-across.csv", "MK-RS", {THERE: {1: 500, 2: 510}, ("MK-RS", NEXT): {1: 400, 2: 410}}),
    ],
)
def test_capacity(name, direction, expected):
    borders = [{"name": each} for each in ("MK-RS", "MK-BG", "BA-RS")]
    assert values(read(case(name), borders=borders, direction=direction)) == expected


@pytest.mark.parametrize(
    ("name", "kind", "options", "words"),
    [
        ("debit-pays-invoice.csv", "payments", {"first_day": date(2027, 2, 2)}, "row 2, as it is a debit"),
        ("bid-currency.csv", "bids", {"auction": "MK-RS-D-20270115"}, "is not EUR/MWh"),
        ("bid-other-auction.csv", "bids", {"auction": "MK-RS-D-20270115"}, "Row 3: the direction"),
        ("bid-october-hours.csv", "bids", {"auction": "MK-RS-D-20271031"}, "has 25 hours"),
        ("file-library.csv", "ntc", {"direction": "RS-MK"}, "it is for MK-RS"),
        ("energy-as-power.csv", "daily", {}, "is not in MW"),
        ("thousands-in-comma-csv.csv", "daily", {}, "may have decimals or thousands"),
    ],
)
def test_refused(name, kind, options, words):
    assert words in fault(case(name), kind, **options)


def test_what_is_reported():
    assert read(case("bare-mtu-zone.csv")).time_zones == ["CET"]
    assert [each.what for each in read(case("totals-row.csv")).left_out] == ["row 4"]
    [payment] = read(case("payment-currency.csv"), "payments", first_day=date(2027, 1, 14)).payments
    assert (str(payment.amount), payment.currency) == ("29400.50", "RSD")
    bids = read_bid_table(case("total-as-bidder.csv"), with_participants=True).bids
    assert [each.participant for each in bids] == ["A", "B", "C"]
