"""Whatever a table states is honoured or refused, wherever it stands. The samples are model-written."""

from datetime import date, datetime

import pytest

from tests.files.samples import by_period, fault, read, values, workbook

DAY, NEXT = "2027-01-15", "2027-01-16"
THERE, BACK = ("MK-RS", DAY), ("RS-MK", DAY)
NINE = {THERE: {9: 500}}
BOTH = {THERE: {9: 500}, BACK: {9: 400}}
TWO_DAYS = {THERE: {9: 500}, ("MK-RS", NEXT): {9: 400}}
ONE_ROW = "Date;Hour;MK-RS\n15.01.2027;9;500\n"
AT_SEVEN = "Time;MK-RS\n15.01.2027 07:00;500\n"
UNNAMED = "Hour;NTC\n9;500\n"
GIVEN = {"direction": "MK-RS", "day": date(2027, 1, 15)}
HOURS = ";".join(map(str, range(1, 25)))
LIBRARY = (
    "DateTime(UTC);ResolutionCode;OutAreaCode;OutAreaTypeCode;InAreaCode;ContractType;Capacity[MW];UpdateTime(UTC)\n"
)
CELLS = [["Date", "Hour", "MK-RS"], ["15.01.2027", 9, 500], ["15.01.2027", 10, 510]]


def extract(start, resolution, contract="Day-ahead", mw=500, kind="BZN"):
    return f"{start};{resolution};10YMK-MEPSO----8;{kind};10YCS-SERBIATSOV;{contract};{mw};2027-01-10 10:00:07\n"


def merged(*ranges):
    return lambda book, sheet: [sheet.merge_range(each, "") for each in ranges]


def formatted(columns, code):
    return lambda book, sheet: sheet.set_column(columns, None, book.add_format({"num_format": code}))


def named(value):
    return ascii(value[:60]) if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        # A zone
        ("All times in UTC\n" + AT_SEVEN, {}, NINE),
        (AT_SEVEN + "\nVreme je u UTC", {}, NINE),
        ("Time;MK-RS\n(UTC);MW\n15.01.2027 07:00;500", {}, NINE),
        ("Time;Time zone;MK-RS\n15.01.2027 09:00;Europe/Sofia;500", {}, NINE),
        ("Time;MK-RS (UTC)\n15.01.2027 07:00;500", {}, NINE),
        ("Times are CET (UTC+1)\nTime;MK-RS\n15.07.2027 08:00;500", {}, {("MK-RS", "2027-07-15"): {9: 500}}),
        (workbook(**{"NTC UTC": [["Time", "MK-RS"], [datetime.fromisoformat(f"{DAY} 07:00"), 500]]}), {}, NINE),
        (AT_SEVEN, {"time_zone": "UTC"}, NINE),
        ("Time (UTC);MK-RS\n15.01.2027 07:00;500", {"time_zone": "EET"}, NINE),
        ("day;period;MK-RS\n15.01.2027;9;500", {"time_zone": "UTC"}, NINE),
        ("Generated on 14.01.2027 10:00 UTC\n" + UNNAMED, GIVEN, NINE),
        ("West Balkans capacities [11.1.A]\n" + UNNAMED, GIVEN, NINE),
        # A direction and a day
        ("NTC MK -> RS for 15.01.2027\n" + UNNAMED, {}, NINE),
        ("Смер: Македонија - Србија\nДатум: 15. јануар 2027. године\nСат;Капацитет\n9;500", {}, NINE),
        ("Import to Serbia from North Macedonia\nDate;15.01.2027\n" + UNNAMED, {}, NINE),
        ("Out area: MK\nIn area: RS\n" + UNNAMED, {"day": date(2027, 1, 15)}, NINE),
        ("Border: MK-RS\n" + UNNAMED, GIVEN | {"direction": "RS-MK"}, {BACK: {9: 500}}),
        ("15.01.2027\nMK-RS\nHour;NTC\n9;500\n\nRS-MK\nHour;NTC\n9;400", {}, BOTH),
        ("Date;Hour;NTC\nMK-RS\n15.01.2027;9;500\nRS-MK\n15.01.2027;9;400", {}, BOTH),
        ("Hour;MK-RS\n15.01.2027\n9;500\n16.01.2027\n9;400", {}, TWO_DAYS),
        (
            workbook(**{"15.01.2027": [["Sat", "MK-RS"], [9, 500]], "16.01.2027": [["Sat", "MK-RS"], [9, 400]]}),
            {},
            TWO_DAYS,
        ),
        ("Border;Date;Hour;MK-RS;RS-MK\nMK-RS;15.01.2027;9;500;400", {}, BOTH),
        ("From;To;Date;Hour;MW\nMK;RS;15.01.2027;9;500\nRS;MK;15.01.2027;9;400", {}, BOTH),
        ("Period;15.01.2027;21.01.2027\n" + ONE_ROW, {}, NINE),
        # A resolution and a unit
        ("Resolution: 15 min\nday;period;MK-RS\n" + "".join(f"{DAY};{n};500\n" for n in range(33, 37)), {}, NINE),
        (
            LIBRARY + extract("2027-01-15 07:00:00", "PT60M") + extract("2027-01-15 07:00:00", "PT60M", kind="CTA"),
            {},
            NINE,
        ),
        (
            LIBRARY + extract("2027-01-15 07:00:00", "PT60M") + extract("2027-01-14 23:00:00", "P1D", "Week-ahead", 1),
            {},
            {THERE: by_period([1] * 24) | {9: 500}},
        ),
        (LIBRARY + extract("2027-03-27 23:00:00", "P1D"), {}, {("MK-RS", "2027-03-28"): by_period([500] * 23)}),
        ("Date;Hour;MK-RS [MWh]\n15.01.2027;9;500", {}, NINE),
        ("Date;Hour;MK-RS;Unit\n15.01.2027;9;500;MAW", {}, NINE),
        ("Year;Month;Day;DateTime;ResolutionCode;MK-RS\n2027;1;15;2027-01-15 07:00:00.000;PT60M;500", {}, NINE),
        # Layouts
        ("15.01.2027 00:00 - 16.01.2027 00:00 - UTC\nMTU;BZN|MK > BZN|RS\n;[MW]\n07:00 - 08:00;500", {}, NINE),
        (";;MK-RS;RS-MK\nDate;Hour;NTC;NTC\n15.01.2027;9;500;400", {}, BOTH),
        ("Date;Hour;NTC [MW];\n;;MK-RS;RS-MK\n15.01.2027;9;500;400", {}, BOTH),
        (";;NTC;;ATC;\nDate;Hour;MK-RS;RS-MK;MK-RS;RS-MK\n15.01.2027;9;500;400;1;2", {}, BOTH),
        (";;MK-RS;;RS-MK;\nDate;Hour;NTC;ATC;NTC;ATC\n15.01.2027;9;500;1;400;2", {}, BOTH),
        ("Hour;15.01.2027;\n;MK-RS;RS-MK\n9;500;400", {}, BOTH),
        ("Date;Direction;Hour;\n;;8;9\n15.01.2027;MK-RS;;500", {}, NINE),
        ("Date;Hour;Value\nDatum;Sat;Vrednost\n15.01.2027;9;500", GIVEN, NINE),
        ("Smer;Sat;15.1.2027;16.1.2027;Ukupno\nMKRS;09h;500;400;900\nUkupno;;500;400;900", {}, TWO_DAYS),
        (f"15.01.2027\nHour;{HOURS}\nMK-RS;;;;;;;;;500\nRS-MK;;;;;;;;;400", {}, BOTH),
        (f"MK-RS, januar 2027\nDan;{HOURS}\n15;;;;;;;;;500\n16;;;;;;;;;400", {}, TWO_DAYS),
        ("Date;Direction;Hour;MW\n15.01.2027;MK-RS;9;500\n;RS-MK;9;400", {}, BOTH),
        (ONE_ROW + "Вкупно;;500\nПросек;;500\n\nИзработил:;;Диспечер", {}, NINE),
        ("Дата;Час;Посока;Стойност\n15 януари 2027 г.;08:00-09:00;МК-РС;500".encode("cp1251"), {}, NINE),
        ("Day;Date;Delivery hour;MK-RS\nFriday;15.01.2027;9;500", {}, NINE),
        ("Date;Hour;From;To;MK-RS\n15.01.2027;9;08:00;09:00;500", {}, NINE),
        ("Date;Hour;MK-RS\n2027-01-15 08:00;9;500", {}, NINE),
        ("day;period;MK-RS\n15.01.2027;1-2;5\n15.01.2027;3-4;6", {}, {THERE: by_period([5, 5, 6, 6])}),
        ("day,MK-RS\n2027-01-15T00:00:00+01:00,5", {}, {THERE: by_period([5] * 24)}),
        ("day,hour,MK-RS\n2027-01-15,9,500.000", {}, NINE),
        (
            "Time Interval,Day,Out Area,In Area,Capacity (MW)\n"
            "01/02/2027 - 08/02/2027,Tuesday 02/02/2027,BZN|MK,BZN|RS,5",
            {},
            {("MK-RS", "2027-02-02"): by_period([5] * 24)},
        ),
        (workbook([*CELLS[:2], [None, 10]], merged("A2:A3", "C2:C3")), {}, {THERE: {9: 500, 10: 500}}),
        (
            workbook(
                [["Capacity"], ["Date", "Hour", "NTC"], [None, None, "MK-RS", "RS-MK"], [DAY, 9, 500, 400]],
                merged("A1:D1", "A2:A3", "B2:B3", "C2:D2"),
            ),
            {},
            BOTH,
        ),
        (workbook(CELLS[:2], formatted("C:C", '0 "MW"')), {}, NINE),
    ],
    ids=named,
)
def test_honoured(data, options, expected):
    assert values(read(data, **options)) == expected


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (ONE_ROW + "All values in kW", {}, "Row 3: 'All values in kW' is not in MW"),
        ("Вредности у ГВт\n" + ONE_ROW, {}, "Row 1: 'Вредности у ГВт' is not in MW"),
        ("Date;Hour;MK-RS\n;;kW\n15.01.2027;9;500", {}, "'kW' is not in MW"),
        ("Date;Hour;MK-RS;Einheit\n15.01.2027;9;500;kW", {}, "Row 2: 'kW' is not in MW"),
        ("Date;Hour;MK-RS\n15.01.2027;9;0,5 GW", {}, "Row 2: '0,5 GW' is not in MW"),
        ("Date;Hour;MK-RS (%)\n15.01.2027;9;50", {}, "is not in MW"),
        (ONE_ROW + "Total (kW);;500", {}, "Row 3: "),
        ("Date;MK-RS [MWh]\n15.01.2027;12000", {}, "MWh are taken only for single hours"),
        (workbook(kW=CELLS), {}, "The sheet's name: 'kW' is not in MW"),
        (workbook(Data=CELLS, Notes=[["Values are in kW"]]), {}, "Row 1 of sheet 'Notes'"),
        (workbook(CELLS, formatted("C:C", '0 "kW"')), {}, "'500 kW' is not in MW"),
        (workbook(CELLS, lambda book, sheet: sheet.set_row(2, None, None, {"hidden": True})), {}, "Row 3 of sheet"),
        (workbook(CELLS, lambda book, sheet: sheet.set_column(2, 2, None, None, {"hidden": True})), {}, "is hidden"),
        ("Times in MSK\n" + AT_SEVEN, {}, "which is not known"),
        ("Stand 15.01.2027 10:00 UTC\n" + AT_SEVEN, {}, "gives the time zone as UTC"),
        ("Time;MK-RS;Zeitzone\n15.01.2027 07:00;500;UTC", {}, "Row 2: 'UTC' gives the time zone"),
        ("UTC\nday;period;MK-RS\n15.01.2027;9;500", {}, "periods are those of the market's day"),
        (AT_SEVEN, {"time_zone": "Mars"}, "`time_zone` is 'Mars'"),
        ("RS-MK\n" + UNNAMED, GIVEN, "it is for RS-MK, and only MK-RS was asked for"),
        ("HU-RS\n" + UNNAMED, GIVEN, "no border here"),
        (UNNAMED + "Direction: RS-MK", GIVEN, "it is for RS-MK"),
        ("Hour;NTC;Richtung\n9;500;RS-MK", GIVEN, "Row 2: 'RS-MK' gives the direction"),
        ("Direction RS-MK\n" + ONE_ROW, {}, "Row 1: 'Direction RS-MK' gives the direction"),
        ("NTC for 16.01.2027\n" + UNNAMED, GIVEN, "`day` was given with the file as 2027-01-15"),
        ("NTC for 16.01.2027\n" + ONE_ROW, {}, "but the rows have 2027-01-15"),
        ("Februar 2027\n" + UNNAMED, GIVEN, "Row 1: "),
        (workbook(**{"16.01": [["Hour", "NTC"], [9, 500]]}), GIVEN, "The sheet's name"),
        ("Tag;Hour;NTC\n16.01.2027;9;500", GIVEN, "Row 2: '16.01.2027' gives the day"),
        ("15-minute values\n" + ONE_ROW, {}, "the numbered steps last 60 minutes"),
        ("Date;Stunde;MK-RS\n15.01.2027;9;500", {}, "the column 'Stunde' is not read"),
        (";Date;MK-RS\n1;15.01.2027;500\n2;15.01.2027;500", {}, "the column number 1 is not read"),
        ("Date;Hour;Quarter;MK-RS\n15.01.2027;9;2;500", {}, "the column 'Quarter' is not read"),
        ("Date;Hour;Case;MK-RS\n15.01.2027;9;base;500\n15.01.2027;9;outage;500", {}, "differs from it under 'Case'"),
        ("Date;Hour;MK-RS;Status\n15.01.2027;9;500;cancelled", {}, "Row 2: it is marked 'cancelled'"),
        ("Date;Hour;MK-RS\n15.01.2027;1-24;500", {}, "may be clock times or numbers"),
        ("Date;Hour;MK-RS\n15.01.2027;9;500\n15.01.2027;10:00;500", {}, "write all alike"),
        ("Date;Hour;MK-RS\n15.01.2027;0;500\n16.01.2027;24;500", {}, "hours run from 0 to 23"),
        ("Date;Hour ending;MK-RS\n15.01.2027;09:00;500", {}, "the ends of their intervals"),
        ("Date;Time;MK-RS\n" + "".join(f"{DAY};{h:02d}:00;5\n" for h in (22, 23, 0)), {}, "00:00 follows the evening"),
        ("Date;Hour;From;MK-RS\n15.01.2027;15;08:00;500", {}, "does not fit the clock time"),
        ("Date;Hour;MK-RS\n15.01.2027 - 17.01.2027;9;500", {}, "also an end"),
        ("Time;MK-RS\n15.01.2027 00:00;5\n16.01.2027 00:00;6", {}, "may last an hour or the day"),
        ("Date;MK-RS\n15/01/2027;5\n01/16/2027;6", {}, "write all dates alike"),
        ("Date;MK-RS\nMonday 15.01.2027;5", {}, "is a Friday"),
        ("Date;MK-RS;RS-MK\n15.01.2027;5,5;6.5", {}, "different decimal marks"),
        (ONE_ROW + "15.01.2027,10,510", {}, "Row 3: its cells are parted otherwise"),
        (ONE_ROW + ";;500", {}, "Row 3: "),
        (UNNAMED + "\nHour;ATC\n10;20", GIVEN, "Row 4: ATC is never imported"),
        ("Hour;Value;Type\n9;500;NTC\n10;20;ATC", GIVEN, "Row 3: ATC is never imported"),
        (UNNAMED + "The other way\n10;20", GIVEN, "Row 3: 'The other way' is not understood"),
        ("Hour;Value;Way\n9;500;Export\n10;20;Import", GIVEN, "has export and import"),
        ("Date;Product;MK-RS\n15.01.2027;Peak;50", {}, "the column 'Product' is not read"),
        ("Time zone: Moscow\n" + AT_SEVEN, {}, "gives the time zone as Moscow"),
        ("Date;Hour;MK-RS (10 MW)\n15.01.2027;9;50", {}, "is not in MW"),
    ],
    ids=named,
)
def test_refused_with_its_place(data, options, words):
    assert words in fault(data, **options)


def test_the_report_has_what_was_left_out_and_assumed():
    rows = [
        ["Control centre"],
        ["MK-RS"],
        ["Date", "Hour", "Value", "Remark"],
        [DAY, 9, 500, "x"],
        ["Total", None, 500],
    ]
    reading = read(workbook(dress=lambda _, sheet: sheet.name == "Old" and sheet.hide(), New=rows, Old=CELLS))
    assert values(reading) == NINE
    assert [each.what for each in reading.left_out] == [
        "column 'Remark'",
        "row 5 of sheet 'New'",
        "row 1 of sheet 'New'",
        "sheet 'Old'",
    ]
    assert reading.time_zones == ["CET"]
    assert sorted(reading.assumed) == [
        "Hour 1 is 00:00-01:00.",
        "Quantities are in MW, as the file names no unit.",
        "The direction is MK-RS, as row 2 of sheet 'New' says.",
        "Times are CET, as the file names no zone.",
    ]


SENDER, OTHER, CAI = "99XTESTX0000001A", "99XTESTX0000002B", "MK-RS-D-ABCDEFGH"


def test_a_nomination_s_titles_name_its_right_and_counterpart():
    table, options = f"CAI;{CAI}\nCounterpart;{OTHER}\nDate;Hour;MW\n{DAY};1;5", {"participant": SENDER}
    [sent] = read(table, "nominations", **options).nominations
    assert (sent.cai, sent.counterpart, sent.direction, sent.mw[:2]) == (CAI, OTHER, "MK-RS", [5, None])
    assert "`cai` was given with the file" in fault(table, "nominations", cai="MK-RS-D-BBBBBBBB", **options)
    assert "is not in MW" in fault(table + "\nin kW", "nominations", **options)
