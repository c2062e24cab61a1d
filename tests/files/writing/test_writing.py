"""The writers alone: layouts against the rules and the schemas, and write-then-read."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intraday.api.book import Right
from intraday.api.documents import DocumentKey
from intraday.files.reading.readings import Question, Reading
from intraday.files.reading.xml.documents import read_header, read_series
from intraday.files.reading.xml.parsing import parse_xml
from intraday.files.writing.publications import Publication, write_publication
from intraday.files.writing.tso_documents import AllocatedBid, AllocationsWriter, RightsWriter
from intraday.files.writing.versions import Content, DocumentVersion
from intraday.market.configuring import make_border
from tests.harness import eic
from tests.xml_documents import (
    EMS,
    MEPSO,
    MK,
    RS,
    all_series,
    children,
    flow,
    names,
    parse,
    points,
    quantities,
    rights_in,
    valid,
    value,
    version,
)

NOW = "2027-01-13T11:00:00.000000Z"
WINTER = date(2027, 1, 15)
DAYS = {
    WINTER: (24, "2027-01-14T23:00Z/2027-01-15T23:00Z"),
    date(2027, 3, 28): (23, "2027-03-27T23:00Z/2027-03-28T22:00Z"),
    date(2027, 10, 31): (25, "2027-10-30T22:00Z/2027-10-31T23:00Z"),
}
FLOWS = {"MK-RS": (MK, RS), "RS-MK": (RS, MK)}
CONTRACTS = {"daily": "A01", "monthly": "A03", "yearly": "A04", "intraday": "A07"}
LONGEST = {
    "name": "ABCDE-FGHIJ",
    "rules": "MK-RS",
    "areas": {"ABCDE": MK, "FGHIJ": RS},
    "tsos": {"ABCDE": {"name": "МЕПСО", "eic": MEPSO}, "FGHIJ": {"name": "Elektromreža", "eic": EMS}},
}


def border(**settings):
    return make_border({"name": "MK-RS", **settings})


def written(kind, form, timeframe, items, day=WINTER, on=None, edition=1):
    writing = RightsWriter if kind == "rights" else AllocationsWriter
    writer = writing(
        on or border(), form, DocumentKey(kind, timeframe, day), DocumentVersion(edition, NOW, Content(), 0)
    )
    return writer.opening + b"".join(map(writer.series, items)) + writer.closing


def right(timeframe, mw, direction="MK-RS", day=WINTER, cai="CAI-1"):
    return Right(cai, eic(1), timeframe, direction, day, mw, [0] * len(mw))


def allocation(key="r1", direction="MK-RS", periods=(1,)):
    asked, won = dict.fromkeys(periods, 20), dict.fromkeys(periods, 13)
    return AllocatedBid(eic(1), key, 1, f"{direction}-D-20270115", direction, asked, 450, won, "4.00", "CAI-1")


def listed(element):
    return [(name, child.get("v")) for name, child in zip(names(element), element, strict=True)]


@pytest.mark.parametrize(
    ("scope", "timeframe", "kind", "business"),
    [
        ("long_term", "yearly", "A23", "A33"),
        ("monthly", "monthly", "A23", "A33"),
        ("daily", "daily", "A27", "A34"),
        ("intraday", "intraday", "A27", "A33"),
    ],
)
def test_the_ecan_rights_document_is_laid_out_as_published(scope, timeframe, kind, business):
    root = parse(written("rights", "ecan", scope, [right(timeframe, list(range(24)))]))
    assert (root.tag, dict(root.attrib)) == ("RightsDocument", {"DtdVersion": "4", "DtdRelease": "0"})
    assert listed(root)[1:] == [
        *(("DocumentVersion", "1"), ("DocumentType", kind), ("SenderIdentification", MEPSO), ("SenderRole", "A07")),
        *(("ReceiverIdentification", EMS), ("ReceiverRole", "A07"), ("CreationDateTime", "2027-01-13T11:00:00Z")),
        *(("ApplicableTimeInterval", DAYS[WINTER][1]), ("Domain", "10YDOM-1001A0311"), ("DocumentStatus", "A02")),
        ("RightsTimeSeries", None),
    ]
    assert listed(root[-1]) == [
        *(("TimeSeriesIdentification", "CAI-1"), ("BusinessType", business), ("InArea", RS), ("OutArea", MK)),
        *(("RightsHolder", eic(1)), ("ContractIdentification", "CAI-1"), ("ContractType", CONTRACTS[timeframe])),
        *(("MeasureUnitQuantity", "MAW"), ("Period", None)),
    ]
    assert listed(root[-1][-1])[:3] == [("TimeInterval", DAYS[WINTER][1]), ("Resolution", "PT60M"), ("Interval", None)]
    assert listed(root[-1][-1][-1]) == [("Pos", "24"), ("Qty", "23")]
    coded = {each.tag for each in root.iter() if each.get("codingScheme") == "A01"}
    assert coded == {"SenderIdentification", "ReceiverIdentification", "Domain", "InArea", "OutArea", "RightsHolder"}


def test_so_is_the_total_allocation_result():
    root = parse(written("allocations", "ecan", "daily", [allocation()]))
    assert (root.tag, dict(root.attrib)) == ("TotalAllocationResultDocument", {"DtdVersion": "5", "DtdRelease": "0"})
    assert listed(root)[1:] == [
        *(("DocumentVersion", "1"), ("DocumentType", "A25"), ("SenderIdentification", MEPSO), ("SenderRole", "A07")),
        *(("ReceiverIdentification", EMS), ("ReceiverRole", "A04"), ("CreationDateTime", "2027-01-13T11:00:00Z")),
        *(("BidTimeInterval", DAYS[WINTER][1]), ("Domain", "10YDOM-1001A0311"), ("AllocationTimeSeries", None)),
    ]
    assert listed(root[-1]) == [
        *(("TimeSeriesIdentification", "1"), ("BidDocumentIdentification", "r1"), ("BidDocumentVersion", "1")),
        *(("BidIdentification", "1"), ("BiddingParty", eic(1)), ("AuctionIdentification", "MK-RS-D-20270115")),
        *(("BusinessType", "A34"), ("InArea", RS), ("OutArea", MK), ("ContractType", "A01")),
        *(("ContractIdentification", "CAI-1"), ("MeasureUnitQuantity", "MAW"), ("Currency", "EUR")),
        *(("MeasureUnitPrice", "MWH"), ("Period", None)),
    ]
    point = [("Pos", "1"), ("Qty", "13"), ("PriceAmount", "4.00"), ("BidQty", "20"), ("BidPriceAmount", "4.50")]
    assert listed(root[-1][-1][-1]) == point


def test_codes_and_sender_are_configuration_and_cim_keeps_the_standard_codes():
    on = border(documents={"sender": "RS", "ecan": {"rights_type": "Z01", "daily_contract": "Z02"}})
    ecan, cim = (written("rights", form, "daily", [right("daily", [1] * 24)], on=on) for form in ("ecan", "cim"))
    root = parse(ecan)
    assert (value(root, "SenderIdentification"), value(root, "ReceiverIdentification")) == (EMS, MEPSO)
    assert (value(root, "DocumentType"), rights_in(root)["CAI-1"].contract) == ("Z01", "Z02")
    assert value(valid(cim), "type") == "A27"


@pytest.mark.parametrize("minutes", [60, 30, 15])
@pytest.mark.parametrize("day", DAYS)
def test_every_cim_document_is_valid_with_the_longest_names_on_days_of_every_length(day, minutes):
    on, way = border(**LONGEST, resolution_minutes=minutes), "FGHIJ-ABCDE"
    hours, interval = DAYS[day]
    mw = list(range(hours * 60 // minutes))
    held = right("intraday", mw, way, day, f"{way}-I{'9' * 13}-ABCDEFGH")
    asked = allocation("Ђ" * 64, way, range(1, len(mw) + 1))
    for kind, item in (("rights", held), ("allocations", asked)):
        empty, full = (valid(written(kind, "cim", "intraday", items, day, on, 999_999)) for items in ([], [item]))
        assert all_series(empty) == [] and value(empty, "period.timeInterval") == interval
        assert {span: len(rows) for span, rows in points(*all_series(full)).items()} == {interval: len(mw)}
        assert len(value(full, "mRID")) <= 35
    for more in ((), (["7.20"] * len(mw), [eic(1), eic(2)])):
        root = valid(write_publication(on, Publication(way, "daily", day, day, f"{way}-D-20270115", mw, *more), NOW))
        assert quantities(*all_series(root)) == mw and flow(*all_series(root)) == (RS, MK)


def test_after_version_999_a_document_takes_a_new_identification():
    roots = [valid(written("rights", "cim", "daily", [], edition=number)) for number in (999, 1000)]
    expected = [("MK-RS-RIGHTS-D-20270115", 999), ("MK-RS-RIGHTS-D-20270115-2", 1)]
    assert [(value(root, "mRID"), version(root)) for root in roots] == expected


def test_periods_that_are_not_adjacent_are_separate_intervals():
    [series] = all_series(valid(written("allocations", "cim", "intraday", [allocation(periods=[1, 2, 24])])))
    point = ("13", "4.00", "20", "4.50")
    expected = {"2027-01-14T23:00Z/2027-01-15T01:00Z": [point] * 2, "2027-01-15T22:00Z/2027-01-15T23:00Z": [point]}
    assert points(series) == expected


@settings(max_examples=60)
@given(st.lists(st.text(min_size=1, max_size=64), min_size=2, max_size=4, unique=True))
def test_any_request_id_gives_a_valid_document_and_stays_apart(keys):
    items = [allocation(key) for key in (*keys, "x" * 63 + "1", "x" * 63 + "2", '</a>&"<![CDATA[')]
    for form, read, longest in (("ecan", parse, 35), ("cim", valid, 60)):
        found = all_series(read(written("allocations", form, "intraday", items)))
        shown = [children(each, "BidDocumentIdentification", "bidDocument_MarketDocument.mRID")[0] for each in found]
        shown = [each.get("v") or each.text for each in shown]
        assert len(set(shown)) == len(items) and max(map(len, shown)) <= longest
        assert shown[-1] == items[-1].bid_document


@st.composite
def days_of_values(draw):
    day, minutes = draw(st.sampled_from(list(DAYS))), draw(st.sampled_from([60, 30, 15]))
    count = DAYS[day][0] * 60 // minutes
    values = st.lists(st.integers(0, 100_000), min_size=count, max_size=count)
    return day, border(resolution_minutes=minutes), {way: draw(values) for way in FLOWS}


@settings(max_examples=30)
@given(days_of_values(), st.sampled_from(list(CONTRACTS)), st.sampled_from(["ecan", "cim"]))
def test_rights_read_back_as_written(drawn, timeframe, form):
    day, on, mw = drawn
    root = parse(written("rights", form, timeframe, [right(timeframe, mw[way], way, day, way) for way in mw], day, on))
    assert rights_in(root) == {way: (eic(1), FLOWS[way], CONTRACTS[timeframe], mw[way]) for way in mw}


@settings(max_examples=30)
@given(days_of_values())
def test_our_reader_finds_a_publication_s_values_at_their_times(drawn):
    day, on, mw = drawn
    for way in mw:
        document = write_publication(on, Publication(way, "intraday", day, day, None, mw[way]), NOW)
        [series] = read_back(document, on)
        assert (series.out_area, series.in_area, series.contract_type) == (*FLOWS[way], "A07")
        starts = map(on.day(day).start_of, on.day(day).periods)
        spans = list(series.read())
        assert [next(span.mw for span in spans if span.start <= start < span.end) for start in starts] == mw[way]


def test_a_long_term_publication_has_a_point_for_each_local_day():
    sold = Publication("MK-RS", "monthly", date(2027, 3, 1), date(2027, 3, 31), "MK-RS-M-202703", [40], ["1.50"])
    document = write_publication(border(), sold, NOW)
    assert points(*all_series(valid(document))) == {"2027-02-28T23:00Z/2027-03-31T22:00Z": [("40", "1.50")] * 31}
    [series] = read_back(document, border())
    assert sum(span.end - span.start for span in series.read()) == 743 * 3600 * 10**6


def read_back(document, on):
    root, question = parse_xml(document), Question(kind="ntc", borders=[on], first_day=date.min, last_day=date.max)
    return read_series(root, read_header(root), question, Reading())
