"""Whatever an XML document states is honoured or refused. Codes are from ENTSO-E's code list."""

import pytest
from lxml import etree

from intraday.files.reading.reader import read_file
from intraday.files.reading.xml import vocabulary
from tests.files.samples import (
    AREAS,
    EMS,
    bid,
    bid_document,
    by_period,
    cim_series,
    fault,
    publication,
    question,
    read,
    schedule,
    schedule_message,
    values,
)
from tests.files.test_submissions import BACK, FEBRUARY, THERE, bids_of, nominated, right
from tests.harness import DAY, eic, shared_data
from tests.xml_documents import MEPSO, schema

ME = eic(1)
BIDS = bid_document(ME, bid(THERE, [(5, "1")] * 24)).decode()
SCHEDULE = schedule_message(ME, schedule("MK-RS-M-AAAAAAAA", ME, eic(2), [5] * 24)).decode()
NTC = publication(cim_series("MK-RS", [5] * 24), root="Capacity_MarketDocument")
MISTYPED = AREAS["MK"].replace("MEPSO", "MESPO")


def tag(name, value):
    return f"<{name}>{value}</{name}>"


def in_series(document, name, value):
    return document.replace("<Period>", tag(name, value) + "<Period>", 1)


def in_heading(document, name, value):
    return document.replace("</revisionNumber>", "</revisionNumber>" + tag(name, value), 1)


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (
            in_series(
                bid_document(ME, bid("MK-RS-M-202702", [(5, "336")], **FEBRUARY)).decode(), "MeasureUnitPrice", "MAW"
            ),
            "A59",
        ),
        (in_series(BIDS, "price_Measurement_Unit.name", "KWH"), "A59"),
        (in_series(BIDS, "minimum_Quantity.quantity", 3), "A94"),
        (BIDS.replace(">EUR<", ">RSD<"), "A61"),
        (BIDS.replace(">A42<", ">A32<"), "A62"),
        (BIDS.replace(">A24<", ">A19<"), "A59"),
        (BIDS.replace("<divisible>A01", "<divisible>false"), "A59"),
        (BIDS.replace(">A29<", ">A04<", 1), "A78"),
        (BIDS.replace(">A07<", ">A29<"), "A53"),
        (BIDS.replace("<end>2027-01-15T23", "<end>2027-01-15T22", 1), "A04"),
        (BIDS.replace("Period>", "Periods>"), "A94"),
        (in_heading(BIDS, "docStatus", tag("value", "A35")), "A59"),
        (bid_document(ME, *[bid(THERE, [(5, "1")] * 24)] * 2).decode().replace(">b2<", ">b1<"), "A55"),
        (SCHEDULE.replace("processType>A01", "processType>A14"), "A79"),
        (SCHEDULE.replace("classificationType>A01", "classificationType>A02"), "A59"),
        (SCHEDULE.replace("8716867000016", "8716867000023"), "A59"),
        (SCHEDULE.replace("<version>1", "<version>2"), "A50"),
        (SCHEDULE.replace('in_Domain.mRID codingScheme="A01"', 'in_Domain.mRID codingScheme="A10"'), "A23"),
        (SCHEDULE.replace("<quantity>5", "<quantity>-5"), "A46"),
        (SCHEDULE.replace("<position>2<", "<position>1<"), "A49"),
        (SCHEDULE.replace("PT60M", "PT7M"), "A41"),
        (in_series(SCHEDULE, "marketAgreement.type", "A01"), "A76"),
        (
            schedule_message(ME, schedule("c", ME, eic(2), []))
            .decode()
            .replace("<Period>", tag("curveType", "A03") + "<Period>"),
            "A69",
        ),
        (in_heading(NTC, "type", "A32"), "A59"),
        (in_heading(NTC, "process.processType", "A10"), "A59"),
        (in_heading(NTC, "docStatus", tag("value", "A34")), "A59"),
        (in_series(NTC, "auction.category", "A02"), "A59"),
        (in_series(NTC, "flowDirection.direction", "A02"), "A59"),
        (in_series(NTC, "connectingLine_RegisteredResource.mRID", "10T-MK-RS-000011"), "A59"),
        (NTC.replace("</Point>", tag("Reason", tag("code", "B08")) + "</Point>", 1), "A59"),
        (NTC.replace("</Point>", tag("secondaryQuantity", 1) + "</Point>", 1), "A94"),
    ],
    ids=lambda value: value[-9:],
)
def test_what_cannot_be_honoured_is_refused_under_its_code(document, reason):
    asked = question() if "Capacity_" in document else question(None, participant=ME)
    assert read_file(document.encode(), asked).fault_reason[0] == reason


def test_what_agrees_is_taken():
    for unit in ("MWH", "MAW"):  # a daily auction's hour
        [sent] = read(in_series(BIDS, "price_Measurement_Unit.name", unit), None, participant=ME).bids
        assert {each.price for each in sent.bids} == {"1"}
    assert read(in_series(SCHEDULE, "marketAgreement.type", "A03"), None, participant=ME).nominations[0].mw == [5] * 24


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("2-schedule_v5_2", "nominations"),
        ("3-bidDocument_v7_1", "bids"),
        ("3-capacity_v8_3", "capacity"),
        ("3-publication_v7_3", "capacity"),
    ],
)
def test_every_element_of_the_schemas_is_known(name, content):
    names = {
        each.get("name")
        for each in etree.parse(shared_data(f"schemas/cim/iec62325-451-{name}.xsd")).iterfind(
            "{*}complexType//{*}element"
        )
    }
    known = vocabulary.HEADING_ELEMENTS[content] | vocabulary.SERIES_ELEMENTS[content]
    known |= vocabulary.PERIOD_ELEMENTS | vocabulary.POINT_ELEMENTS
    assert "position" in names
    assert names - known <= {"start", "end", "value", "code", "text", "secondaryQuantity"}


def flat(contract, mw, business="B08", **period):
    return cim_series("MK-RS", {1: mw}, business, contract, "A03", **period)


def test_every_long_term_contract_counts_or_refuses():
    contracts = ("A02", "A03", "A04", "A08", "A09", "A10", "A12")
    parts = publication(*(flat(contract, 1 << n) for n, contract in enumerate(contracts)))
    assert values(read(parts, "long_term")) == {("MK-RS", DAY): by_period([127] * 24)}
    assert read(publication(flat("A06", 0), flat("A04", 30)), "long_term").capacity[0].highest_mw == [30] * 24
    for other, mw in (("A06", 20), ("A06", 30), (None, 20)):
        assert "may be the total" in fault(publication(flat(other, mw), flat("A04", 30)), "long_term")
    assert "may or may not count" in fault(publication(flat("Z01", 1), flat("A04", 30)), "long_term")
    assert "no valid EIC" in fault(parts.replace(AREAS["MK"], MISTYPED, 1), "long_term")


def test_overlapping_ntc():
    hours, quarters = list(range(24)), [mw for mw in range(24) for _ in range(4)]
    both = [cim_series("MK-RS", hours), cim_series("MK-RS", quarters, resolution="PT15M")]
    for series in (both, both[::-1]):
        assert values(read(publication(*series), minutes=15)) == {("MK-RS", DAY): by_period(quarters)}
    assert "second value" in fault(publication(both[0], cim_series("MK-RS", [*quarters[:-1], 0], resolution="PT15M")))
    intraday = flat("A07", 50, "A27", interval="2027-01-15T11:00Z/2027-01-15T13:00Z")
    reading = read(publication(flat("A01", 80, "A27"), intraday))
    assert values(reading) == {("MK-RS", DAY): by_period([80] * 12 + [50] * 2 + [80] * 10)}


@pytest.fixture
async def early(start_market):
    config = f'[[borders]]\nname = "MK-RS"\ndocuments.aliases = ["{eic(50)}"]'
    market = await start_market(config, clock="2027-01-14T06:00:00Z")
    for direction in ("MK-RS", "RS-MK"):
        await market.set_ntc(100, direction)
    return market


async def answer(market, trader, document, **options):
    """The acknowledgement's sender, its codes other than information, and those of each rejected series."""
    root = etree.fromstring(
        (await market.call("POST", "/imports", document, token=trader.token, **options))[1].encode()
    )
    schema("1-acknowledgement_v8_1").assertValid(root)

    def codes(element):
        return " ".join(each.text for each in element.findall("{*}Reason/{*}code") if each.text != "A95")

    series = {each.findtext("{*}mRID"): codes(each) for each in root.findall("{*}Rejected_TimeSeries")}
    return root.findtext("{*}sender_MarketParticipant.mRID"), codes(root), series


async def test_a_series_that_is_not_taken_withdraws_nothing(early):
    holder, other = await early.trader(), eic(9)
    first, second = await right(early, holder), await right(early, holder)

    def message(version, *series):
        series = (schedule(cai, holder.eic, other, [mw] * 24, *more) for cai, mw, *more in series)
        return schedule_message(holder.eic, *series, version=version)

    def mistyped(document):
        return document.replace(AREAS["MK"].encode(), MISTYPED.encode(), 1)

    assert await answer(early, holder, message(1, (first, 40), (second, 1))) == (EMS, "A01", {})
    for version, document, rejected in (
        (2, mistyped(message(2, (first, 41), (second, 2))), {"s1": "A20 A23"}),
        (3, mistyped(message(3, (first, 41), (first, 0, "RS-MK"), (second, 3))), {"s1": "A20 A23", "s2": "A20 A59"}),
        (4, message(4, (None, 41, "MK-RS", "A06"), (second, 4)), {"s1": "A20 A62"}),
    ):
        assert await answer(early, holder, document) == (EMS, "A03", rejected)
        assert await nominated(early, holder) == {(first, other): [40] * 24, (second, other): [version] * 24}
    assert await answer(early, holder, mistyped(message(5, (first, 41)))) == (EMS, "A02 A94", {"s1": "A20 A23"})
    await answer(early, holder, message(5, (None, 9, "RS-RS", "A02"), (second, 5)))
    assert (await nominated(early, holder))[first, other] == [0] * 24

    slip = message(6, (second, 6)).replace(other.encode(), other[:-1].encode())
    assert await answer(early, holder, slip) == (EMS, "A02 A22", {"s1": "A20 A22"})
    increment = message(1, (second, 1)).replace(b"schedule-1", b"more").replace(b"processType>A01", b"processType>A02")
    assert (await answer(early, holder, increment))[1] == "A02 A79"
    afternoon = tag("start", "2027-01-15T11:00Z") + tag("end", "2027-01-15T23:00Z")
    for version, mw, codes in ((6, 6, "A02 A81"), (6, 5, "A01")):
        document = in_heading(message(version, (second, mw)).decode(), "matching_Time_Period.timeInterval", afternoon)
        assert (await answer(early, holder, document.encode()))[1] == codes


async def test_bids_that_were_not_asked_for_stand(early):
    trader = await early.trader()
    await early.move_clock("2027-01-14T08:10:00Z")
    bids = [bid(auction, [(5, "1")] * 24) for auction in (THERE, BACK)]
    await answer(early, trader, bid_document(trader.eic, *bids))
    again = bid_document(trader.eic, *bids, version=2)
    assert await answer(early, trader, again, direction="MK-RS") == (EMS, "A03", {"b2": "A20 A82"})
    assert len(await bids_of(early, trader, BACK)) == 24


async def test_a_document_must_be_meant_for_us(early):
    holder = await early.trader()
    cai = await right(early, holder)
    for version, (receiver, expected) in enumerate(
        [(eic(77), (MEPSO, "A02 A53", {})), (MEPSO, (MEPSO, "A01", {})), (eic(50), (eic(50), "A01", {}))], 1
    ):
        message = schedule_message(holder.eic, schedule(cai, holder.eic, eic(9), [5] * 24), version=version)
        assert await answer(early, holder, message.replace(EMS.encode(), receiver.encode())) == expected
    abroad = message.replace(AREAS["RS"].encode(), AREAS["HU"].encode(), 1)
    assert (await answer(early, holder, abroad))[1] == "A02 A80"
    for document, status in ((NTC, 400), (NTC.replace("Capacity_", "Publication_"), 200)):
        addressed = in_heading(document, "receiver_MarketParticipant.mRID", eic(77)).encode()
        assert (await early.call("POST", "/imports?as=ntc", addressed))[0] == status
