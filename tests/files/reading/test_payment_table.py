"""Tables of payments: only money received is taken, in its own currency. The samples are model-written."""

from datetime import date

import pytest

from tests.files.samples import fault, read, workbook

TODAY = {"first_day": date(2027, 2, 2)}
ONE = "Date;Reference;Amount\n01.02.2027;A;250,75\n"
CELLS = [["Date", "Reference", "Amount"], [date(2027, 2, 1), "A", 250.75]]


def payments(data):
    found = read(data, "payments", **TODAY).payments
    return [f"{each.paid_on} {each.reference} {each.amount} {each.currency}" for each in found]


@pytest.mark.parametrize(
    "data",
    [
        "Date;Reference;Amount;D/C\n01.02.2027;A;250,75;C\n01.02.2027;B;9;D",
        "Date;Reference;Amount;Kind\n01.02.2027;A;250,75;CR\n01.02.2027;B;9;DR",
        "Date;Reference;Amount;Type\n01.02.2027;A;250,75;SEPA\n01.02.2027;B;9;Debit",
        "Date;Reference;;Amount\n01.02.2027;A;+;250,75\n01.02.2027;B;-;9",
        "Date;Reference;Amount\n01.02.2027;A;250,75\n01.02.2027;B;9,00 debit",
        "Date;Reference;Debit;Credit;Balance\n01.02.2027;A;0,00;250,75;1\n01.02.2027;B;9,00;;2\nTotal;;9,00;250,75",
        "Датум;Позив на број;Дугује;Потражује\n;Претходно стање;;5\n01.02.2027.;A;;250,75\n01.02.2027.;B;9;",
        "Дата;Основание;Сума;Дт/Кт\n1.2.2027 г.;A;250,75;Кт\n1.2.2027 г.;B;9;Дт".encode("cp1251"),
        "Incoming\n" + ONE + "\nOutgoing\nDate;Reference;Amount\n01.02.2027;B;9",
        workbook(Uplate=CELLS, Isplate=[CELLS[0], [date(2027, 2, 1), "B", 9]]),
        "Datum;Valuta;Poziv na broj;Iznos\n01.02.2027;02.02.2027;A;250,75\n01.02.2027;;Ukupno;250,75",
        "Credit Bank, 12 km from town\nTotal debits;0\n" + ONE + "Checked by Ron",
        "Date;Reference;Amount\n2027-01-31T23:30:12Z;A;250,75",
    ],
    ids=range(13),
)
def test_only_money_received_is_taken(data):
    assert payments(data) == ["2027-02-01 A 250.75 EUR"]


@pytest.mark.parametrize(
    "data",
    [
        "Valuta računa: RSD\n" + ONE,
        ONE + "Сви износи су у динарима",
        ONE + "Ukupno RSD;;250,75",
        "Date;Reference;Amount RSD\n01.02.2027;A;250,75",
        "Date;Reference;Amount\n;;RSD\n01.02.2027;A;250,75",
        "Date;Reference;Amount\n01.02.2027;A;250,75 din.",
        "Date;Reference;Amount;Валута\n01.02.2027;A;250,75;РСД",
        workbook(**{"Izvod RSD": CELLS}),
        workbook(CELLS, lambda book, sheet: sheet.set_column("C:C", 9, book.add_format({"num_format": "0.00 [$RSD]"}))),
    ],
    ids=range(9),
)
def test_the_currency_is_honoured_wherever_it_stands(data):
    assert payments(data) == ["2027-02-01 A 250.75 RSD"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        *((ONE + f"01.02.2027;B;{amount}", "Row 3: ") for amount in ("(9,00)", "9,00-", "9,00 D", "−9,00")),
        ("Date;Reference;Amount;D/C\n01.02.2027;A;9;D", "it is a debit"),
        ("Date;Reference;Amount;D/C\n01.02.2027;A;9;", "is neither D nor C"),
        ("Date;Reference;Debit;Credit\n01.02.2027;A;9;9", "both a debit and a credit"),
        ("Date;Reference;Amount;Status\n01.02.2027;A;9;Rejected", "it is marked 'Rejected'"),
        ("Date;Reference;Amount;Währung\n01.02.2027;A;9;RSD", "Row 2: 'RSD' gives the currency"),
        ("Date;Reference;Amount;Balance (RSD)\n01.02.2027;A;9;9", "'Balance (RSD)' gives the currency"),
        ("Amounts in RSD\nDate;Reference;Amount (EUR)\n01.02.2027;A;9", "Row 1: "),
        ("Iznosi u hiljadama\n" + ONE, "give the amounts in full"),
        (workbook([*CELLS, [date(2027, 2, 1), "B"]], lambda _, sheet: sheet.merge_range("C2:C3", "")), "is merged"),
    ],
    ids=range(13),
)
def test_refused(data, words):
    assert words in fault(data, "payments", **TODAY)
