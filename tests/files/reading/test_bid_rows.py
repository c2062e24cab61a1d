"""A participant's table of bids: its auction, its periods and its units. The samples are model-written."""

import pytest

from intraday.files.reading.tables.bids import read_bid_table
from intraday.market.refusals import Refusal
from tests.files.samples import fault, read, workbook

DAILY, BACK, MONTHLY = "MK-RS-D-20270115", "RS-MK-D-20270115", "MK-RS-M-202702"
MARCH, OCTOBER = "MK-RS-D-20270328", "MK-RS-D-20271031"
ONE = "hour;mw;price\n9;10;4,5\n"
CELLS = [["hour", "mw", "price"], [9, 10, 4.5]]
SENDER = {"participant": "99XTESTX0000001A"}


def bids(data, auction=DAILY, **options):
    sets = read(data, "bids", auction=auction, **SENDER, **options).bids
    return {each.auction: [(bid.period, bid.mw, bid.price) for bid in each.bids] for each in sets}


def hours(labels):
    return "hour;mw;price\n" + "".join(f"{label};10;1\n" for label in labels)


@pytest.mark.parametrize(
    ("data", "auction"),
    [
        ("Сат;Количина (MW);Цена (EUR/MWh)\n09H;10;4,50\nУкупно;10;", DAILY),
        ("hour;quantity;price\n;MWh;EUR/MW\n8;;\n9;10;4,50", DAILY),
        ("Time (UTC);mw;price\n07:00-08:00;10;4,5", DAILY),
        ("Time;hour;mw;price\n09:12:33;9;10;4,5", DAILY),
        (f"Auction {DAILY}\n" + ONE, None),
        ("Bids MK-RS for 15.01.2027\n" + ONE, None),
        ("Out area;In area;day;hour;mw;price;currency\nMK;RS;2027-01-15;9;10;4,5;EUR", None),
        (
            workbook(CELLS, lambda book, sheet: sheet.set_column("C:C", 9, book.add_format({"num_format": "0.00 €"}))),
            DAILY,
        ),
    ],
    ids=range(8),
)
def test_one_bid_in_many_forms(data, auction):
    assert bids(data, auction) == {DAILY: [(9, 10, "4.50")]}


def test_a_sheet_for_each_direction():
    data = workbook(**{way: [["15.01.2027"], *CELLS] for way in ("MK-RS", "RS-MK")})
    assert bids(data, None) == {DAILY: [(9, 10, "4.50")], BACK: [(9, 10, "4.50")]}


@pytest.mark.parametrize(
    ("auction", "labels", "periods"),
    [
        (OCTOBER, [*range(1, 26), 25], [*range(1, 26), 25]),
        (OCTOBER, ["3A", "3B", "3B", 24], [3, 4, 4, 25]),
        (OCTOBER, [1, 2, 3, *range(3, 25)], range(1, 26)),
        (MARCH, [1, 2, *range(4, 25)], range(1, 24)),
        (DAILY, [0, 8, 8], [1, 9, 9]),
    ],
)
def test_hours_are_counted_as_for_capacity(auction, labels, periods):
    assert [period for period, _, _ in bids(hours(labels), auction)[auction]] == list(periods)


def test_a_long_term_bid_says_what_it_is_for():
    [own] = read("from;to;mw;price\n01.02.2027;28.02.2027;5;1", "bids", auction=MONTHLY, **SENDER).bids
    [(start, end)] = own.bands
    assert end - start == 28 * 24 * 3600 * 10**6


@pytest.mark.parametrize(
    ("data", "auction", "words"),
    [
        (ONE + "Cene su u dinarima", DAILY, "Row 3: 'Cene su u dinarima' is not EUR/MWh"),
        ("hour;mw;price;Währung\n9;10;470;RSD", DAILY, "Row 2: 'RSD' is not EUR/MWh"),
        ("hour;mw;price\n9;10;470 лв.", DAILY, "is not EUR/MWh"),
        ("hour;mw;price [Kč/MWh]\n9;10;470", DAILY, "is not EUR/MWh"),
        ("hour;mw;price (EUR/kWh)\n9;10;4", DAILY, "is not EUR/MWh"),
        ("hour;mw;price (cents)\n9;10;450", DAILY, "convert"),
        (workbook(RSD=CELLS), DAILY, "The sheet's name"),
        ("mw;price (EUR/MW)\n10;336", MONTHLY, "is not EUR/MWh"),
        ("quantity (MWh);price\n6720;1", MONTHLY, "is not in MW"),
        ("March 2027\nmw;price\n10;1", MONTHLY, "Row 1: "),
        ("RS-MK\n" + ONE, DAILY, "is not what MK-RS-D-20270115 sells"),
        ("Bids for 16.01.2027\n" + ONE, DAILY, "Row 1: "),
        (f"{BACK}\n" + ONE, DAILY, "`auction` was given with the file"),
        (hours([*range(1, 25), 3, 3]), OCTOBER, "has 25 hours, and it is unclear"),
        (hours(range(1, 25)), MARCH, "has no hour 24"),
        (hours(["02:00"]), OCTOBER, "comes twice"),
        ("hour;mw;price;Side\n9;10;4;Sell", DAILY, "it is marked 'Sell'"),
        ("hour;mw;price;Block\n9;10;4;yes", DAILY, "sets a condition"),
        ("hour;mw;price;Case\n9;10;4;low\n9;10;4;high", DAILY, "differs from it under 'Case'"),
        (workbook(A=CELLS, B=CELLS), DAILY, "both hold bids"),
    ],
    ids=range(20),
)
def test_refused(data, auction, words):
    assert words in fault(data, "bids", auction=auction, **SENDER)


OFFLINE = "participant,mw,price\nA,70,9\nB,20,4\n"


@pytest.mark.parametrize(
    ("last", "names"),
    [("Общо,90,13", "A B"), ("Total,90,", "A B"), (",90,13", None), ("Total Energies,30,2", "A B Total Energies")],
)
def test_offline_a_total_is_no_bidder(last, names):
    if names is None:
        with pytest.raises(Refusal, match="`participant` is empty"):
            read_bid_table((OFFLINE + last).encode(), with_participants=True)
    else:
        bids = read_bid_table((OFFLINE + last).encode(), with_participants=True).bids
        assert " ".join(each.participant for each in bids) == names


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (OFFLINE + "Total,50,15", "may be a bidder or a total"),
        (OFFLINE + "Total demand,90,15", "may be a bidder or a total"),
        (OFFLINE + "Average,45,6.5", "may be a bidder or a total"),
        (OFFLINE + "Prices in MKD", "is not EUR/MWh"),
        ("direction,participant,mw,price\nMK-RS,A,5,1\nRS-MK,B,5,2", "Row 3: the direction is 'RS-MK'"),
        ("15.01.2027\n" + OFFLINE + "\n16.01.2027\n" + OFFLINE, "the day is '2027-01-16'"),
        ("time,participant,mw,price\n08:00,A,5,1\n09:00,B,5,2", "Row 3: the time is '09:00'"),
        ("Stunde,participant,mw,price\n8,A,5,1\n9,B,5,2", "the column 'Stunde' is not read"),
    ],
    ids=range(8),
)
def test_offline_one_auction_is_cleared(table, words):
    with pytest.raises(Refusal, match=words):
        read_bid_table(table.encode(), with_participants=True)
