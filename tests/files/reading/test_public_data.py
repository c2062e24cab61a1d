"""Each public sample is read to the values that the standard library finds in it, or refused for its true reason."""

import csv
import math
from datetime import date
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from tests.files.samples import fault, read
from tests.harness import shared_data

AREAS = {
    "BE": "10YBE----------2",
    "GB": "10YGB----------A",
    "DE": "10Y1001A1001A82H",
    "FR": "10YFR-RTE------C",
    "NL": "10YNL----------L",
    "DK1": "10YDK-1--------W",
    "CH": "10YCH-SWISSGRIDZ",
    "IT": "10YIT-GRTN-----B",
    "LT": "10YLT-1001A0008Q",
    "LV": "10YLV-1001A00074",
    "HR": "10YHR-HEP------M",
    "BA": "10YBA-JPCC-----D",
    "RS": "10YCS-SERBIATSOV",
}


def on(name, **more):
    border = {"name": name, "rules": "MK-RS", "areas": {zone: AREAS[zone] for zone in name.split("-")}}
    return {"borders": [border], **more}


def in_a_row(reading, direction, which="lowest_mw"):
    return [mw for day in reading.capacity if day.direction == direction for mw in getattr(day, which)]


def points_of(path, place, count):
    """The Nth series, with left-out points filled in."""
    series = [each for each in ElementTree.parse(path).getroot() if each.tag.endswith("TimeSeries")][place]
    points = [each for each in series.iter() if each.tag.endswith(("}Point", "}Interval")) or each.tag == "Interval"]
    given = {int(point[0].get("v") or point[0].text): Fraction(point[1].get("v") or point[1].text) for point in points}
    return [given[max(known for known in given if known <= position)] for position in range(1, count + 1)]


@pytest.mark.parametrize(
    ("name", "kind", "day", "places", "count", "left_out"),
    [
        ("A61_ntc_GB-BE", "ntc", "2023-08-16", {"GB-BE": 0}, 24, 0),
        ("A09_schedules_DE-FR", "daily", "2023-08-24", {"DE-FR": 0}, 24, 0),
        ("A26_nominated_GB-BE", "daily", "2023-08-21", {"GB-BE": 0}, 24, 2),
        ("A26_nominated_GB-BE", "long_term", "2023-08-21", {"GB-BE": 1}, 24, 2),
        ("LT_LV_ATC", "ntc", "2025-05-01", {"LT-LV": 1, "LV-LT": 5}, 96, 6),
        ("NTC2_20250330_2D1_CH-IT1-23-hour-case", "ntc", "2025-03-30", {"CH-IT": 0}, 23, 0),
    ],
)
def test_documents_that_are_read(name, kind, day, places, count, left_out):
    path, day, size = shared_data(f"xml/{name}.xml"), date.fromisoformat(day), 4 if count == 96 else 1
    reading = read(path.read_bytes(), kind, **on(min(places), first_day=day))
    assert {(each.direction, each.day) for each in reading.capacity} == {(way, day) for way in places}
    assert len(reading.left_out) == left_out
    for direction, place in places.items():
        points = points_of(path, place, count)
        hours = [points[i : i + size] for i in range(0, count, size)]
        assert in_a_row(reading, direction) == [math.floor(min(hour)) for hour in hours]
        assert in_a_row(reading, direction, "highest_mw") == [math.ceil(max(hour)) for hour in hours]


@pytest.mark.parametrize(
    ("name", "border", "kind", "words"),
    [
        ("A25_revenue_HR-BA", "HR-BA", "ntc", "B07 (auction revenue)"),
        ("A25_revenue_HR-BA", "HR-BA", "daily", "B07 (auction revenue)"),
        ("B33_intraday_offered_NL-BE", "NL-BE", "ntc", "A31 (offered capacity)"),
        ("A61_ntc_GB-BE", "GB-BE", "daily", "A27 (NTC)"),
        ("A61_ntc_GB-BE", "NL-BE", "ntc", "from '10YGB----------A' to '10YBE----------2', which is no border here"),
        ("A09_schedules_DE-FR", "DE-FR", "long_term", "contract type is A01 (daily)"),
        ("ACK_no_data", "NL-BE", "ntc", "No matching data found"),
        ("ACK_negative", "NL-BE", "ntc", "an acknowledgement"),
        ("ACK_positive", "NL-BE", "ntc", "an acknowledgement"),
        ("NTC2_20210624_2D5_CH-IT1-test-missing-intervals", "CH-IT", "ntc", "the points do not fit the interval"),
        ("20240125_PPS_FINGRID_0X1001A1001A264_002", "NL-BE", "daily", "holds nominations"),
    ],
)
def test_documents_that_are_refused(name, border, kind, words):
    assert words in fault(shared_data(f"xml/{name}.xml").read_bytes(), kind, **on(border))


def test_the_ess_2_3_message_uses_no_right():
    data = shared_data("xml/20241022_TPS_11X0-1111-0762-I_10XDE-AOE-HTCC-C_001.xml").read_bytes()
    assert "business type 'A06' and names no right" in fault(data, None, participant="11X0-1111-0762-I")


def test_the_ess_4_1_message_has_a_sender_without_an_eic_and_else_one_nomination():
    path, party = shared_data("xml/20240125_PPS_FINGRID_0X1001A1001A264_002.xml"), "11X000000100741R"
    assert "sender is 'FINGRID'" in fault(path.read_bytes(), None, participant=party)
    # Its areas' codes have wrong check characters, so no border can be configured with them.
    text = path.read_text().replace("FINGRID", party)
    text = text.replace("12Y000002347651H", AREAS["CH"]).replace("12YRWENET------Q", AREAS["DE"])
    reading = read(text, None, 15, **on("CH-DE", participant=party, first_day=date(2001, 6, 1)))
    [sent] = reading.nominations
    assert (sent.cai, sent.direction, sent.counterpart) == ("A1235RT", "DE-CH", "11X000000340533X")
    assert (sent.day, sent.mw, len(reading.left_out)) == (date(2001, 6, 3), points_of(path, 0, 96), 9)


@pytest.mark.parametrize(
    ("name", "year", "columns", "first_period", "hours"),
    [
        ("Forecasted Transfer Capacities - Day Ahead_2024 - DK1 to NL", 2024, ["NL-DK1", "DK1-NL"], 2, 8784),
        ("FR_CH_Cross-Border Physical Flow_202101010000-202201010000", 2021, ["CH-FR", "FR-CH"], 1, 8760),
        ("sched_BA_RS_2025", 2025, ["BA-RS"], 1, 8760),
        ("sched_RS_BA_2025", 2025, ["RS-BA"], 1, 8760),
    ],
)
def test_a_year_in_a_table(name, year, columns, first_period, hours):
    path, given = shared_data(f"tables/{name}.csv"), {"direction": columns[0]} if len(columns) == 1 else {}
    with path.open() as file:
        rows = [row for row in list(csv.reader(file))[1:] if row[1]]
    reading = read(path.read_bytes(), "daily", **on(columns[0], first_day=date(year, 1, 1), **given))
    assert (reading.capacity[0].day, reading.capacity[0].periods[0], len(rows)) == (
        date(year, 1, 1),
        first_period,
        hours,
    )
    assert reading.left_out == reading.roundings == []
    for place, direction in enumerate(columns, 1):
        assert in_a_row(reading, direction) == [Fraction(row[place]) for row in rows]


@pytest.mark.parametrize("name", ["bids", "results"])
def test_an_auction_is_no_capacity(name):
    data = shared_data(f"tables/seecao_MK-XK_2026-09-01_{name}.csv").read_bytes()
    words = {"bids": "holds bids", "results": "No row has the headings"}[name]
    assert words in fault(data, direction="MK-RS", day=date(2027, 1, 15))
