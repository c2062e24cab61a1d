"""Reading the documents that we write, without the product's help."""

from functools import cache
from typing import NamedTuple

from lxml import etree

from tests.harness import DAY, shared_data

MK, RS = "10YMK-MEPSO----8", "10YCS-SERBIATSOV"
MEPSO, EMS = "10XMK-MEPSO----M", "10XCS-SERBIATSO8"

_SCHEMAS = {
    "Rights_MarketDocument": "3-rights_v7_1",
    "TotalAllocationResult_MarketDocument": "3-totalallocation_v7_1",
    "Publication_MarketDocument": "3-publication_v7_3",
}


@cache
def schema(name):
    return etree.XMLSchema(file=str(shared_data(f"schemas/cim/iec62325-451-{name}.xsd")))


def parse(data):
    return etree.fromstring(data.encode() if isinstance(data, str) else data)


def valid(data):
    """A CIM document that its schema accepts."""
    root = parse(data)
    schema(_SCHEMAS[etree.QName(root).localname]).assertValid(root)
    return root


def names(element):
    return [etree.QName(child).localname for child in element]


def children(element, *wanted):
    return [child for child, name in zip(element, names(element), strict=True) if name in wanted]


def value(element, *wanted):
    [child] = children(element, *wanted)
    return child.get("v") or "/".join(text.strip() for text in child.itertext() if text.strip())


def all_series(root):
    return children(root, "TimeSeries", "RightsTimeSeries", "AllocationTimeSeries")


def version(root):
    return int(value(root, "DocumentVersion", "revisionNumber"))


def points(series):
    """For each period: its interval, and each point's values after its position."""
    periods = {}
    for period in children(series, "Period"):
        rows = [[field.get("v") or field.text for field in point] for point in children(period, "Interval", "Point")]
        assert [int(row[0]) for row in rows] == list(range(1, len(rows) + 1))
        periods[value(period, "TimeInterval", "timeInterval")] = [tuple(row[1:]) for row in rows]
    return periods


def quantities(series):
    [rows] = points(series).values()
    return [int(row[0]) for row in rows]


def flow(series):
    return value(series, "OutArea", "out_Domain.mRID"), value(series, "InArea", "in_Domain.mRID")


class Held(NamedTuple):
    holder: str
    flow: tuple
    contract: str
    mw: list


def rights_in(root):
    """By CAI."""
    return {
        value(each, "ContractIdentification", "marketAgreement.mRID"): Held(
            value(each, "RightsHolder", "holder_Rights_MarketParticipant.mRID"),
            flow(each),
            value(each, "ContractType", "marketAgreement.type"),
            quantities(each),
        )
        for each in all_series(root)
    }


async def fetch(market, timeframe, kind="rights", border="MK-RS", day=DAY, **query):
    return await market.ok("GET", f"/documents/{kind}", border=border, day=day, timeframe=timeframe, **query)


def outbox(market, border="MK-RS"):
    """Each file's content, by its name."""
    return {path.name: path.read_bytes() for path in sorted((market.location.outbox / border).glob("*.xml"))}
