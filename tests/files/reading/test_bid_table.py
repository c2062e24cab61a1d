"""The table reader, by way of bids: a file as people save it reads like a clean one."""

import io
import zipfile

import pytest
import xlsxwriter

from intraday.files.reading.tables.bids import read_bid_table
from intraday.market.refusals import Refusal
from tests.files.samples import workbook

CLEAN = "participant,mw,price\nA,1200,4.50\nB,7,0.01\n"
BIDS = [("A", 1200, 450), ("B", 7, 1)]


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    rows = read_bid_table(data, with_participants=True, **options).bids
    return [(row.participant, row.bid.mw, row.bid.price_cents) for row in rows]


def refusal(data, **options):
    with pytest.raises(Refusal) as caught:
        read(data, **options)
    return caught.value


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        CLEAN.rstrip(),
        "sep=;\nPARTICIPANT;MW;Price [EUR/MWh]\nA;1.200;4,50\nB;7;0,01\n",
        'Bids, "final"\n\n,,\nPrice,Participant,MW\n4.5,A,"1,200"\n\n# checked\n.01,B,7.0\n\n',
        "participant;mw;price\nA;1\u00a0200 MW;4,50 €\nparticipant;mw;price\nB;7;1E-02;a remark\n",
        '"participant";"mw";"price"\n"A";"1200";"4,5"\n"B";"7";"0,01"\n',
        ",participant,mw,price\n0,A,1200,4.500\n1,B,7,0.010\n",
        workbook(
            [["Bids"], [], [None, "Participant", "MW", "Price"], [None, "A", 1200, 4.5], [None, "B", "7", "0,01"]]
        ),
        workbook(
            Notes=[["see over"]], Bids=[["participant", "mw", "price"], ["A", 1199.9999999999998, 4.5], ["B", 7, 0.01]]
        ),
    ],
    ids=lambda data: ascii(data[:30]),
)
def test_saved_any_way(data):
    assert read(data) == BIDS


@pytest.mark.parametrize(("name", "encoding"), [("Čačak Energija Žiča", "cp1250"), ("Струја Скопје", "cp1251")])
def test_code_pages(name, encoding):
    assert read(f"participant;mw;price\n{name};5;1,5\n".encode(encoding)) == [(name, 5, 150)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A;1.200;4", "Row 2: '1.200' may have decimals or thousands"),
        ("A;5;4\n\nB;5,5;4", "Row 4: 'mw' is '5,5'; it must be a whole number"),
        ("A;;4", "'mw' is empty"),
        ("A;-5;4", "from 1 to 100000"),
        ("A;5;n/e", "the price 'n/e' is not accepted"),
        ("A;5;4,0051", "whole cents"),
        ("A;5;1e99", "is not accepted"),
        ("A;5;inf", "is not a number"),
        ("A;5;-E012", "is not a number"),  # found by fuzzing
        ("A;\u0665;4", "is not a number"),
        (";5;4", "`participant` is empty"),
        ("A;5;4;50", "4 cells under 3 headings"),
        ('"A;5;4\nB;5;4', "Line 2 opens a quotation mark"),
    ],
)
def test_faults_name_the_row_and_the_cause(rows, words):
    assert words in refusal(f"participant;mw;price\n{rows}\n").message


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        ("participant,mw,cost\nA,1,2", "Row 1 has 'participant', 'mw', 'cost'"),
        ("participant,mw,price,note\nA,1,4,50,late", "Write decimals with a point"),
        ("participant,mw,quantity,price\nA,1,1,2", "both give `mw`"),
        ("participant,quantity [kW],price\nA,1,2", "is not in MW"),
        (b"%PDF-1.7", "neither text nor a workbook"),
        (workbook([["x"]])[:-40], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (workbook(A=[["participant", "mw", "price"]], B=[["participant", "mw", "price"]]), "both hold bids"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_files_that_are_no_table_of_bids(data, words):
    assert words in refusal(data).message


def test_the_unpacked_size_counts():
    packed = io.BytesIO(workbook([["participant", "mw", "price"]]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(200_000))
    assert len(packed.getvalue()) < 100_000
    assert read(packed.getvalue()) == []
    assert refusal(packed.getvalue(), most_bytes=100_000).code == "too_large"


def test_a_cell_in_the_far_corner_is_refused_before_memory_is_taken_for_all_between():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "participant")
        sheet.write("ZZ10000", 1)
    assert "farthest cell" in refusal(output.getvalue()).message
