"""Capacity in tables: every layout, and the two days a year on which clock times mislead."""

import re
from datetime import UTC, date, datetime, time, timedelta
from importlib import resources
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.samples import by_period, fault, read, values, workbook
from tests.harness import ROOT

DAY, MARCH, OCTOBER = "2027-01-15", "2027-03-28", "2027-10-31"
BOTH_WAYS = {("MK-RS", DAY): {1: 500, 2: 510}, ("RS-MK", DAY): {1: 400, 2: 0}}


@pytest.mark.parametrize(
    "data",
    [
        "direction,day,period,mw\nMK-RS,2027-01-15,1,500\nMK-RS,2027-01-15,2,510\nRS-MK,2027-01-15,1,400\n"
        "rs-mk,2027-01-15,2,0",
        "Border;MK-RS;Date;15.01.2027\nday;hour;NTC MK-RS [MW];Rs Mk\n2027-01-15;1;500;400\n2027-01-15;2;510;0",
        "Јануар\n\nDATE;Hour;MK->RS;RS → MK\n15.01.2027.;1;500,0;400\n15.1.2027;2;510;0\n15.1.27;3;n/e;".encode(
            "utf-16"
        ),
        "Капацитет\nday;hour;MK-RS;RS-MK\n15.01.2027;0;500;400\n15.01.2027;1;510;0\nИзвор: ЕМС".encode("cp1251"),
        "day,direction,H01,H02,H03\n15/01/2027,MK-RS,500,510,\n15/01/2027,RS-MK,400,0,N/A",
        "day,direction,00:00-01:00,01:00-02:00\n01/15/2027,MK-RS,500,510\n01/15/2027,RS-MK,400,0",
        "day,direction,00-01,01-02\n15-Jan-27,MK-RS,500,510\n15 January 2027,RS-MK,400,0",
        "start_utc,MK-RS,RS-MK\n2027-01-14 23:00,500,400\n2027-01-15 00:00,510,0",
        "time,MK-RS,RS-MK\n2027-01-14T23:00:00Z,500,400\n2027-01-15 01:00:00+01:00,510,0",
        "Time (EET/EEST),MK-RS,RS-MK\n2027-01-15 01:00,500,400\n2027-01-15 02:00,510,0",
        "date,from,to,MK-RS,RS-MK\n20270115,12:00 AM,1:00 AM,500,400\n20270115,1:00 AM,2:00 AM,510,0",
        '"Time (CET/CEST)","Serbia (RS) > North Macedonia (MK) [MW]","BZN|MK > BZN|RS [MW]"\n'
        '"15.01.2027 00:00 - 15.01.2027 01:00","400","500"\n"15.01.2027 01:00 - 15.01.2027 02:00","0","510"',
        '"MTU (UTC)","In Area","Out Area","Capacity (MW)"\n'
        '"14/01/2027 23:00:00 - 15/01/2027 00:00:00","BZN|RS","BZN|MK","500.00"\n'
        '"14/01/2027 23:00:00 - 15/01/2027 00:00:00","BZN|MK","BZN|RS","400.00"\n'
        '"15/01/2027 00:00:00 - 15/01/2027 01:00:00","BZN|RS","BZN|MK","510.00"\n'
        '"15/01/2027 00:00:00 - 15/01/2027 01:00:00","BZN|MK","BZN|RS","0.00"',
        workbook(
            [
                ["Start", "MK-RS", "RS-MK"],
                *([datetime.combine(date(2027, 1, 15), time(h)), 500 + 10 * h, 400 - 400 * h] for h in (0, 1)),
            ]
        ),
        workbook(
            **{
                "MK-RS": [["Day", 1, 2], [date(2027, 1, 15), 500, 510]],
                "RS-MK": [["Day", time(0), time(1)], [date(2027, 1, 15), 400, 0]],
            }
        ),
    ],
    ids=lambda data: ascii(data[:40]),
)
def test_every_layout_keeps_the_directions_apart(data):
    assert values(read(data)) == BOTH_WAYS


def test_the_template():
    template = resources.files("intraday.files.reading.tables").joinpath("template.csv").read_bytes()
    reading = read(template)
    assert values(reading) == {("MK-RS", DAY): by_period([500] * 24), ("RS-MK", DAY): by_period([400] * 24)}
    assert reading.left_out == []


def test_what_the_table_lacks_comes_with_it():
    assert "names no direction" in fault("hour,mw\n9,5")
    assert "Row 2: the day is not named" in fault("hour,mw\n9,5", direction="RS-MK")
    assert values(read("hour,mw\n9,5", direction="RS-MK", day=date(2027, 1, 15))) == {("RS-MK", DAY): {9: 5}}


def test_as_picks_the_column():
    table = "direction,day,ntc,long_term,daily\nMK-RS,2027-10-31,500,180,120"
    for kind, mw in {"ntc": 500, "long_term": 180, "daily": 120}.items():
        reading = read(table, kind)
        assert values(reading) == {("MK-RS", OCTOBER): by_period([mw] * 25)}
        assert len(reading.left_out) == 2
    assert "No row has the headings" in fault("direction,day,ntc\nMK-RS,2027-01-15,500", "daily")


def test_hours_and_periods_on_a_finer_border():
    assert values(read(f"day,hour,MK-RS\n{DAY},2,7", minutes=15)) == {("MK-RS", DAY): dict.fromkeys([5, 6, 7, 8], 7)}
    assert values(read(f"day,period,MK-RS\n{DAY},2,7", minutes=15)) == {("MK-RS", DAY): {2: 7}}
    assert values(read(f"day,direction,P1,P2\n{DAY},MK-RS,,7", minutes=30)) == {("MK-RS", DAY): {2: 7}}


def test_a_start_alone_lasts_as_long_as_the_rows_around_it():
    starts = ["14 22:00", "14 23:00", "15 23:30", "15 23:45", "16 00:00"]
    reading = read("start,MK-RS\n" + "".join(f"2027-01-{start},5\n" for start in starts), minutes=15)
    assert [list(day) for day in values(reading).values()] == [list(range(89, 97)), [95, 96], [1]]


def wide(day, labels, mw):
    return f"direction,day,{','.join(map(str, labels))}\nMK-RS,{day},{','.join(map(str, mw))}"


def long(day, labels, mw):
    return "day,hour,MK-RS\n" + "\n".join(f"{day},{label},{each}" for label, each in zip(labels, mw, strict=False))


CLOCK = [f"{hour:02d}:00" for hour in range(24)]


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize(
    ("day", "labels", "mw"),
    [
        (MARCH, range(1, 26), range(1, 24)),
        (MARCH, range(1, 25), [1, 2, "", *range(3, 24)]),
        (MARCH, CLOCK, [1, 2, "", *range(3, 24)]),
        (MARCH, [*CLOCK[:2], *CLOCK[3:]], range(1, 24)),
        (OCTOBER, range(1, 26), range(1, 26)),
        (OCTOBER, [1, 2, 3, *range(3, 25)], range(1, 26)),
        (OCTOBER, [1, 2, "3A", "3B", *range(4, 25)], range(1, 26)),
        (OCTOBER, [0, 1, 2, *range(2, 24)], range(1, 26)),
        (OCTOBER, [*CLOCK[:3], *CLOCK[2:]], range(1, 26)),
        (OCTOBER, [*CLOCK[:3], *CLOCK[2:]][::-1], range(25, 0, -1)),
        (OCTOBER, [*CLOCK[:2], "02:00 CET", "02:00 CEST", *CLOCK[3:]], [1, 2, 4, 3, *range(5, 26)]),
        (DAY, [1, 2, "3A", "3B", *range(4, 25)], [1, 2, 3, "", *range(4, 25)]),
    ],
)
def test_days_of_clock_change(layout, day, labels, mw):
    count = {MARCH: 23, DAY: 24, OCTOBER: 25}[day]
    assert values(read(layout(day, labels, mw))) == {("MK-RS", day): by_period(range(1, count + 1))}


def test_the_long_download_marks_the_clock_changes():
    rows = [
        "28/03/2027 01:45:00 (CET) - 28/03/2027 03:00:00 (CEST),MK,RS,1",
        "31/10/2027 02:45:00 (CEST) - 31/10/2027 02:00:00 (CET),MK,RS,2",
        "31/10/2027 02:00:00 (CET) - 31/10/2027 02:15:00 (CET),MK,RS,3",
        "01/02/2027 23:45:00 - 02/02/2027 00:00:00,MK,RS,4",
    ]
    reading = read("\n".join(["MTU,Out Area,In Area,Capacity (MW)", *rows]), minutes=15)
    expected = {MARCH: {8: 1}, OCTOBER: {12: 2, 13: 3}, "2027-02-01": {96: 4}}
    assert values(reading) == {("MK-RS", day): mw for day, mw in expected.items()}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (wide(MARCH, range(1, 25), [5] * 24), "Row 2, column '24': 2027-03-28 has no hour 24"),
        (wide(MARCH, range(1, 25), [5, 5, "", 5]), "has 23 hours, and it is unclear"),
        (long(MARCH, CLOCK, [5] * 24), "Row 4: there is no 02:00 on 2027-03-28"),
        (long(OCTOBER, CLOCK, [5] * 24), "Row 4: 02:00 on 2027-10-31 comes twice"),
        (long(OCTOBER, range(1, 25), [5] * 24), "has 25 hours, and it is unclear"),
        (wide(DAY, [*CLOCK[1:], "24:00"], [5] * 24), "name each hour by its start"),
        (long(DAY, [1, 1], [5, 6]), "Row 3 gives a second value for 2027-01-15 00:00 CET, after row 2"),
        (long("01/02/2027", [1], [5]), "Row 2: '01/02/2027' may have the day or the month first"),
        (long("30.02.2027", [1], [5]), "no day of the calendar"),
        (long("46402", [1], [5]), "'46402' is not a day"),
        (long("15.01.2072", [1], [5]), "Row 2: 2072-01-15 is too far off"),
        (long(DAY, ["first"], [5]), "Row 2: `hour` is 'first'"),
        (wide(DAY, [0, 99], [5, 5]), "has no period 0"),  # found by fuzzing
        (long(DAY, [1], [-5]), "values run from 0 to 100000"),
        (long(DAY, [1], ["n/e"]), "has no NTC"),
        (f"direction,day,mw\nMK-RS,{DAY},5\nMK-SR,{DAY},5", "Row 3: there is no direction 'MK-SR'"),
        (f"day,MK-RS,BA-RS\n{DAY},5,6", "values for BA-RS and MK-RS"),
        (f"Time (EST),MK-RS\n{DAY} 08:00,5", "the time zone in 'Time (EST)' is not known"),
        (f"All times in UTC\ntime (CET),MK-RS\n{DAY} 08:00,5", "Row 1: 'All times in UTC' gives the time zone as UTC"),
        (f"from,to,MK-RS\n{DAY},2027-01-17,5", "whether the last day counts"),
        (f"from,to,MK-RS\n{DAY} 09:00,{DAY} 08:00,5", "must end after it starts"),
    ],
)
def test_what_is_unclear_is_refused_with_its_row(table, words):
    assert words in fault(table)


@given(
    first=st.sampled_from([date(2027, 1, 14), date(2027, 3, 27), date(2027, 10, 30), date(2027, 12, 31)]),
    file_minutes=st.sampled_from([15, 30, 60]),
    border_minutes=st.sampled_from([15, 30, 60]),
    zone=st.sampled_from(["UTC", "CET"]),
    spelling=st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%Y-%m-%dT%H:%M%z"]),
    dialect=st.sampled_from([",.", ";,", "\t."]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1250"]),
    random=st.randoms(use_true_random=True),
)
def test_written_then_read(first, file_minutes, border_minutes, zone, spelling, dialect, encoding, random):
    """A model by quarter-hours, in tenths of a MW, predicts both roundings of every period."""
    local, lines, quarters = ZoneInfo("Europe/Belgrade"), [[f"Start ({zone})", "RS-MK", "MK-RS"]], {}
    moment, end = (datetime.combine(first + timedelta(days=n), time(), local).astimezone(UTC) for n in (0, 3))
    while moment < end:
        tenths = {way: random.randrange(10_000) for way in ("RS-MK", "MK-RS")}
        cells = [f"{each // 10}{dialect[1]}{each % 10}" for each in tenths.values()]
        lines.append([moment.astimezone(UTC if zone == "UTC" else local).strftime(spelling), *cells])
        for way, each in tenths.items():
            quarters.setdefault((way, str(moment.astimezone(local).date())), []).extend([each] * (file_minutes // 15))
        moment += timedelta(minutes=file_minutes)

    reading = read("\r\n".join(map(dialect[0].join, lines)).encode(encoding), "daily", border_minutes)
    size = border_minutes // 15
    periods = {key: [day[i : i + size] for i in range(0, len(day), size)] for key, day in quarters.items()}
    assert values(reading) == {key: by_period(min(p) // 10 for p in day) for key, day in periods.items()}
    assert values(reading, "highest_mw") == {
        key: by_period((max(p) + 9) // 10 for p in day) for key, day in periods.items()
    }


def test_the_tables_in_the_manual():
    tables = re.findall(r"```csv\n(.*?)```", (ROOT / "docs/reference/files.md").read_text("utf-8"), re.DOTALL)
    assert [values(read(table)) for table in tables] == [{("MK-RS", DAY): {9: 500}}] * 3
