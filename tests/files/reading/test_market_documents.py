"""Capacity in ENTSO-E XML."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.samples import by_period, cim_series, ecan_capacity, fault, publication, read, values

DAY = "2027-01-15"
THERE, BACK = list(range(500, 524)), list(range(400, 376, -1))
SERIES = cim_series("MK-RS", THERE), cim_series("RS-MK", BACK)
CLEAN = publication(*SERIES)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        publication(*SERIES, schema="publicationdocument:9:9"),
        publication(*SERIES, root="Capacity_MarketDocument", schema="capacitydocument:8:0"),
        ecan_capacity(("RS-MK", BACK), ("MK-RS", THERE)),
        CLEAN.encode("utf-16"),
        ("\r\n  " + CLEAN.replace(">500<", "> 5<!-- checked -->00\n<")).encode("utf-8-sig"),
        CLEAN.replace("ntc-1", "Žiča").encode("cp1250"),
        CLEAN.replace("<", "<x:").replace("<x:/", "</x:").replace("<x:?", "<?").replace("xmlns", "xmlns:x"),
        CLEAN.replace("?>", '?><!DOCTYPE Publication_MarketDocument SYSTEM "absent.dtd">'),
    ],
    ids=range(9),
)
def test_out_area_to_in_area_is_the_direction(data):
    assert values(read(data)) == {("MK-RS", DAY): by_period(THERE), ("RS-MK", DAY): by_period(BACK)}


@given(st.lists(st.integers(0, 2), min_size=96, max_size=96), st.sampled_from([15, 30, 60]))
def test_a03_reads_like_a01(mw, minutes):
    changes = {position: each for position, each in by_period(mw).items() if position == 1 or each != mw[position - 2]}
    size = minutes // 15
    expected = {("RS-MK", DAY): by_period(min(mw[i : i + size]) for i in range(0, 96, size))}
    for curve, points in (("A01", mw), ("A03", changes)):
        document = publication(cim_series("RS-MK", points, curve=curve, resolution="PT15M"))
        assert values(read(document, minutes=minutes)) == expected


@pytest.mark.parametrize(
    ("interval", "hours"),
    [
        ("2027-03-26T23:00Z/2027-03-29T22:00Z", {"2027-03-27": 24, "2027-03-28": 23, "2027-03-29": 24}),
        ("2027-10-29T22:00Z/2027-11-01T23:00Z", {"2027-10-30": 24, "2027-10-31": 25, "2027-11-01": 24}),
    ],
)
def test_p1d_steps_are_local_days(interval, hours):
    reading = read(publication(cim_series("MK-RS", [1, 2, 3], interval=interval, resolution="P1D")))
    assert values(reading) == {("MK-RS", day): by_period([mw] * n) for mw, (day, n) in enumerate(hours.items(), 1)}


def flat(contract, mw, business="B08"):
    return cim_series("MK-RS", {1: mw}, business, contract, "A03")


@pytest.mark.parametrize(
    ("kind", "series", "mw", "left_out"),
    [
        ("daily", [flat("A01", 1), flat("A06", 20), flat("A05", 21), flat("A07", 300)], 1, 3),
        ("long_term", [flat("A01", 1), flat("A03", 20), flat("A04", 300)], 320, 1),
        ("long_term", [flat("A06", 320), flat("A03", 20), flat("A04", 300)], 320, 2),
        ("ntc", [flat("A04", 100, "A27"), flat("A01", 500, "A27"), flat("A01", 70, "A26")], 500, 2),
    ],
)
def test_series_are_picked_by_type(kind, series, mw, left_out):
    reading = read(publication(*series), kind)
    assert values(reading) == {("MK-RS", DAY): by_period([mw] * 24)}
    assert len(reading.left_out) == left_out


def test_other_borders_and_past_days_are_named():
    week = {"interval": "2027-01-09T23:00Z/2027-01-15T23:00Z", "curve": "A03"}
    series = [cim_series(way, {1: 5}, **week) for way in ("MK-RS", "BA-RS")] + [cim_series("RS-HU", ["unreadable"])]
    reading = read(publication(*series), border="RS-MK", first_day=date(2027, 1, 15))
    assert list(values(reading)) == [("MK-RS", DAY)]
    assert [(each.what, each.reason) for each in reading.left_out] == [
        ("series 'BA-RS A27 None'", "it is for BA-RS, and only the border RS-MK was asked for"),
        ("series 'RS-HU A27 None'", "it runs from '10YCS-SERBIATSOV' to '10YHU-MAVIR----U', which is no border here"),
        ("MK-RS from 2027-01-10 to 2027-01-14", "it has been delivered"),
    ]


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (publication(cim_series("MK-RS", THERE[:23])), "position 24 of 24 is missing"),
        (publication(cim_series("MK-RS", [*THERE, 1], curve="A03")), "has positions 1 to 24"),
        (publication(cim_series("MK-RS", THERE, curve="A02")), "A01 and A03 are read"),
        (publication(cim_series("MK-RS", THERE, unit="KWT")), "must be MAW"),
        (publication(cim_series("MK-RS", THERE, resolution="PT7M")), "no whole number of PT7M steps"),
        (publication(cim_series("MK-RS", THERE), cim_series("MK-RS", BACK)), "Values are never added"),
        (CLEAN.replace(">500<", ">NaN<"), "'NaN' in line 4 is not a number"),
        (CLEAN.replace("<position>2<", "<position>1<"), "position 1 is given twice"),
        (CLEAN.replace("</mRID>", "</mRID><docStatus><value>A13</value></docStatus>", 1), "withdrawn"),
        (CLEAN[:-9], "not well-formed"),
        ("<html><body/></html>", "'html' is no document that is read"),
        ("<a>" * 5000, "not well-formed"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults(document, words):
    assert words in fault(document)


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    (tmp_path / "value").write_text("77")
    (tmp_path / "own.dtd").write_text('<!ENTITY x "77">')
    document = ecan_capacity(("MK-RS", ["5&x;0"] * 24))
    for declaration in ('<!ENTITY x "77">', f'<!ENTITY x SYSTEM "{(tmp_path / "value").as_uri()}">'):
        for encoding in ("utf-8", "utf-16"):
            assert "declares entities" in fault(
                f"<!DOCTYPE CapacityDocument [{declaration}]>{document}".encode(encoding)
            )
    doctype = f'<!DOCTYPE CapacityDocument SYSTEM "{(tmp_path / "own.dtd").as_uri()}">'
    assert "Entity 'x' not defined" in fault(doctype + document)
    assert "DOCTYPE" in fault(f"<!-- <!DOCTYPE a> -->{doctype}{document}")
