"""One known table, dressed in random combinations of the forms that people use: the same values, or a refusal."""

import csv
import io
import random
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from intraday.files.reading.reader import read_file
from intraday.files.reading.tables.bids import read_bid_table
from intraday.market.refusals import Refusal
from tests.files.samples import question, values, workbook

ROUNDS = 150
DAYS = [date(2027, 2, 3), date(2027, 7, 15), date(2027, 3, 28), date(2027, 10, 31)]
LOCAL = ZoneInfo("Europe/Belgrade")
SENDER, OTHER = "99XTESTX0000001A", "99XTESTX0000002B"
MONTHS = {2: "фебруар fevruari Feb", 3: "март mart March", 7: "юли jul July", 10: "октомври oktobar Oct"}


class Dress:
    """A table being dressed. Each fact is stated in one place, chosen at random."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.columns, self.units, self.titles, self.footers, self.sheet, self.query = {}, {}, [], [], [], {}
        self.is_workbook = self.random.random() < 0.3
        self.mark = self.pick(".", ",")

    def pick(self, *options):
        return self.random.choice(options)

    def add(self, headings, cells):
        self.columns[heading := self.pick(*headings.split("|"))] = list(cells)
        return heading

    def number(self, value):
        return float(value) if self.is_workbook else f"{Decimal(value).normalize():f}".replace(".", self.mark)

    def day(self, day):
        month = self.pick(*MONTHS[day.month].split())
        spellings = f"{day}", f"{day:%d.%m.%Y.}", f"{day.day}.{day.month}.{day.year} г.", f"{day:%d/%m/%Y}"
        return self.pick(*spellings, f"{day.day}. {month} {day.year}")

    def state(self, text, label, over=None, **query):
        """`over` is the column whose heading may carry it, and `query` how it may be given with the file."""
        places = ["title", "footer", "column", *["sheet"] * (self.is_workbook and "/" not in text)]
        place = self.pick(*places, *["heading", "second row"] * bool(over), *["query"] * bool(query))
        if place == "column":
            self.add(f"{label}|{label}|Angabe {len(self.columns)}", [text] * len(next(iter(self.columns.values()))))
        elif place == "heading":
            self.columns = {f"{k} ({text})" if k == over else k: cells for k, cells in self.columns.items()}
        elif place == "second row":
            self.units[over] = text
        elif place == "query":
            self.query |= query
        elif place == "sheet":
            self.sheet.append(text)
        else:
            (self.titles if place == "title" else self.footers).append(
                self.pick([text], [f"{label}: {text}"], [label, text])
            )

    def hours(self, day, periods):
        """Columns for these hours of a day, in one of the ways of counting or naming them."""
        midnight = datetime.combine(day, time(), LOCAL).astimezone(UTC)
        starts = [midnight + timedelta(hours=period - 1) for period in periods]
        style = self.pick("period", "hour", "hour", "clock", "stamp")
        if style == "stamp":
            name, zone = self.pick(("UTC", UTC), ("EET", ZoneInfo("Europe/Sofia")), ("CET", LOCAL))
            spelling = self.pick("%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S")
            heading = self.add(
                "Time|Start|Време|Početak", (each.astimezone(zone).strftime(spelling) for each in starts)
            )
            self.state(name, "Time zone", heading, time_zone=name)
            return
        if style == "clock":
            faces = [each.astimezone(LOCAL).hour for each in starts]
            self.add("Hour|Interval|Час", (f"{hour:02d}:00-{hour + 1:02d}:00" for hour in faces))
        elif style == "period":
            self.add("Period|Период", periods)
        else:
            label = self.pick("{}", "{:02d}H", "H{}", "{}.")
            self.add("Hour|Delivery hour|Сат|Čas|Stunde", map(label.format, periods))
        self.state(self.day(day), self.pick("Date", "Датум", "Дата"), day=day)

    def quantities(self, mw):
        unit, factor = self.pick(*[("MW", 1)] * 6, ("МВт", 1), ("MWh", 1), ("kW", 1000), ("GW", Decimal("0.001")))
        heading = self.add("Quantity|Količina|Количество", (self.number(each * factor) for each in mw))
        self.state(unit, self.pick("Unit", "Јединица"), heading)
        return heading

    def direction(self, over):
        names = "RS-MK", "RSMK", "RS > MK", "РС-МК", "Srbija - Makedonija", "BZN|RS > BZN|MK"
        self.state(self.pick(*names), self.pick("Direction", "Smjer", "Посока"), over, direction="RS-MK")

    def save(self, totals):
        if self.random.random() < 0.3:
            self.add("Remark|Napomena", (self.pick("", "ok", "по договору") for _ in next(iter(self.columns.values()))))
        headings = self.random.sample(list(self.columns), len(self.columns))
        rows = [headings, *([[self.units.get(each, "") for each in headings]] if self.units else [])]
        rows += map(list, zip(*(self.columns[each] for each in headings), strict=True))
        sums = [next((value for name, value in totals.items() if each.startswith(name)), "") for each in headings]
        if self.random.random() < 0.4 and not sums[0]:
            rows.append([self.pick("Total", "Укупно", "Вкупно", "Общо:"), *sums[1:]])
        gap = self.pick([], [[]])
        rows = [*self.pick([], [["Dispatching centre"]]), *self.titles, *gap, *rows, *gap, *self.footers]
        if self.is_workbook:
            return workbook(**{" ".join(self.sheet): rows})
        text = io.StringIO()
        csv.writer(text, delimiter=self.pick(*",;\t")).writerows(rows)
        return text.getvalue().encode(self.pick("utf-8", "utf-8-sig", "utf-16"))

    def read(self, kind, totals, **more):
        if len(" ".join(self.sheet)) > 31:  # Excel's limit
            self.titles += ([each] for each in self.sheet)
            self.sheet = []
        self.sheet = self.sheet or ["Sheet1"]
        self.data = self.save(totals)
        return read_file(self.data, question(kind, **self.query, **more))


def whole_day(dress):
    day = dress.pick(*DAYS)
    periods = range(1, {3: 23, 10: 25}.get(day.month, 24) + 1)
    return day, periods, [10 + 2 * period for period in periods]


def series(dress, kind, **more):
    day, periods, mw = whole_day(dress)
    heading = dress.quantities(mw)
    dress.hours(day, periods)
    dress.direction(heading if heading in dress.columns and heading not in dress.units else None)
    return dress.read(kind, {heading: sum(mw)}, **more), day, mw


def capacity(dress):
    reading, day, mw = series(dress, dress.pick("ntc", "daily"))
    return reading.fault, values(reading), {("RS-MK", str(day)): dict(enumerate(mw, 1))}


def nominations(dress):
    reading, day, mw = series(dress, "nominations", participant=SENDER, cai="RS-MK-D-ABCDEFGH", counterpart=OTHER)
    return reading.fault, [(each.direction, each.day, each.mw) for each in reading.nominations], [("RS-MK", day, mw)]


def prices(dress, count):
    currency, factor = dress.pick(*[("EUR", 1)] * 4, ("€/MWh", 1), ("RSD", 117), ("лв", 2), ("MKD/MWh", 61))
    heading = dress.add("Price|Cijena|Цена", [dress.number(Decimal("4.25") * factor)] * count)
    dress.state(currency, dress.pick("Currency", "Валута"), heading)


def bids(dress):
    day, periods, mw = whole_day(dress)
    heading = dress.quantities(mw)
    prices(dress, len(mw))
    dress.hours(day, periods)
    dress.direction(None)
    auction = f"RS-MK-D-{day:%Y%m%d}"
    reading = dress.read("bids", {heading: sum(mw)}, participant=SENDER, auction=dress.pick(auction, auction, None))
    found = [(each.auction, bid.period, bid.mw, bid.price) for each in reading.bids for bid in each.bids]
    return reading.fault, found, [(auction, *pair, "4.25") for pair in zip(periods, mw, strict=True)]


def offline(dress):
    dress.add("Participant|Учесник", "ABC")
    dress.add("Period|Sat", [1, 1, 2])
    heading = dress.quantities([70, 20, 30])
    prices(dress, 3)
    dress.read("bids", {heading: 120, "Price": 15, "Cijena": 15})
    try:
        rows = read_bid_table(dress.data, with_participants=True).bids
    except Refusal as refusal:
        return refusal.message, None, None
    found = [(name, bid.period, bid.mw, bid.price_cents) for _, name, bid in rows]
    return None, found, [("A", 1, 70, 425), ("B", 1, 20, 425), ("C", 2, 30, 425)]


def payments(dress):
    dress.add("Date|Датум|Дата", [dress.day(DAYS[0])] * 3)
    dress.add("Reference|Poziv na broj|Основание", ["A-1", "B-2", "C-3"])
    amounts, style = [dress.number(each) for each in ("250.75", "9.5", "1200")], dress.pick(0, 0, 0, 1, 1, 2)
    if style == 0:
        credit, debit = dress.pick("CD", ("CR", "DR"), "+-", ("Uplata", "Isplata"), ("Кт", "Дт"))
        dress.add("D/C|Type|Vrsta", [credit, debit, credit])
    elif style == 1:
        dress.add("Debit|Дугује", ["", amounts[1], ""])
        amounts[1] = ""
    else:
        amounts[1] = dress.pick("-{}", "({})", "{}-", "{} D", "{} DR").format(amounts[1])
    heading = dress.add("Credit|Potražuje" if style == 1 else "Amount|Износ|Сума", amounts)
    text, currency = dress.pick(("EUR", "EUR"), ("RSD", "RSD"), ("дин.", "RSD"), ("KM", "BAM"), ("денари", "MKD"))
    dress.state(text, dress.pick("Currency", "Valuta"), heading)
    reading = dress.read("payments", {heading: 1460}, first_day=DAYS[1])
    found = [(each.paid_on, each.reference, str(each.amount), each.currency) for each in reading.payments]
    return reading.fault, found, [(DAYS[0], "A-1", "250.75", currency), (DAYS[0], "C-3", "1200.00", currency)]


@pytest.mark.parametrize("reader", [capacity, nominations, bids, offline, payments])
def test_the_same_values_or_a_refusal(reader):
    outcomes = Counter()
    for seed in range(ROUNDS):
        dress = Dress(seed)
        fault, found, expected = reader(dress)
        assert fault or found == expected, (
            seed,
            dress.query,
            dress.titles,
            dress.sheet,
            [*dress.columns],
            dress.footers,
        )
        outcomes[bool(fault)] += 1
    assert outcomes[False] > ROUNDS // 4, "refusing everything would be no reading"
