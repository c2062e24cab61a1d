"""The elements and codes that are understood. Any other is refused, since it might change what a value means."""

from typing import NamedTuple

from intraday.files.reading.faults import DocumentFault, Reason
from intraday.files.reading.readings import Content
from intraday.files.reading.xml.parsing import Fields
from intraday.market.refusals import quoted


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


class Coded(NamedTuple):
    """An element under its CIM and ECAN names, and the codes that it may have. It may be absent."""

    title: str
    names: tuple[str, ...]
    codes: tuple[str, ...]
    reason: Reason = Reason.LOCAL_RULES

    def check(self, fields: Fields) -> None:
        """Refuse any other code."""
        if (code := fields.value(*self.names)) is not None and code not in self.codes:
            accepted = f"it must be {' or '.join(self.codes)}" if self.codes else "it cannot be honoured; leave it out"
            raise DocumentFault(self.reason, f"the {self.title} is {quoted(code)}; {accepted}.")


PROCESS = ("process.processType", "ProcessType")
RECEIVER_ROLE = ("receiver_MarketParticipant.marketRole.type", "ReceiverRole")
INTERVAL = _words(
    "period.timeInterval schedule_Time_Period.timeInterval CapacityTimeInterval BidTimeInterval ScheduleTimeInterval"
)
MATCHING_PERIOD = ("matching_Time_Period.timeInterval", "MatchingPeriod")
STATUS = ("docStatus", "DocumentStatus")
SERIES = ("TimeSeries", "CapacityTimeSeries", "Bid_TimeSeries", "BidTimeSeries", "ScheduleTimeSeries")
SERIES_ID = ("mRID", "TimeSeriesIdentification", "SendersTimeSeriesIdentification", "BidIdentification")
SERIES_VERSION = ("version", "SendersTimeSeriesVersion")
CONTRACT = ("contract_MarketAgreement.type", "marketAgreement.type", "ContractType", "CapacityContractType")
AREAS = ("out_Domain.mRID", "OutArea", "in_Domain.mRID", "InArea")
PARTIES = ("out_MarketParticipant.mRID", "OutParty", "in_MarketParticipant.mRID", "InParty")
LINE = ("connectingLine_RegisteredResource.mRID", "marketEvaluationPoint.mRID", "MeteringPointIdentification")
PRICE_UNIT = ("price_Measure_Unit.name", "price_Measurement_Unit.name", "MeasureUnitPrice")
PERIODS = ("Period", "Series_Period")
_TYPE = ("type", "DocumentType", "MessageType")
_SENDER_ROLE = ("sender_MarketParticipant.marketRole.type", "SenderRole")
_UNIT = _words(
    "quantity_Measure_Unit.name quantity_Measurement_Unit.name measure_Unit.name measurement_Unit.name "
    "MeasureUnit MeasurementUnit MeasureUnitQuantity"
)

YES, NO = "A01", "A02"
IN_FORCE = _words("A01 A02 A04 A05 A06 A07 A12 A14 A15 A17 A30 A31 A32 A37 A38 A74")
"""Statuses such as intermediate, final, active, updated and confirmed."""
NOT_IN_FORCE = {
    "A03": "deactivated",
    "A09": "cancelled",
    "A13": "withdrawn",
    "A34": "rejected",
    "A35": "preliminary",
    "A40": "proposed",
    "A75": "invalid",
}
"""The names of the commonest other statuses, for messages."""
VOIDING_REASONS = _words("A02 A08 A09 A20 A89 A90 A91 A92 A93 A94 A99 B01 B08 B09 B27 B30 B45 B79 B85")
"""They say that values are rejected, proposed, incomplete, unverified or not available. Others only explain a value."""

LONG_TERM_PROCESSES = _words("A12 A31 A32 A33 A50")
INTRADAY_PROCESSES = _words("A02 A18 A19 A40 A49")
_CAPACITY_PROCESSES = (*_words("A01 A07 A11 A14 A15 A17 A34 A45 A48 A73"), *LONG_TERM_PROCESSES, *INTRADAY_PROCESSES)
_CAPACITY_TYPES = _words("A02 A03 A04 A05 A06 A08 A09 A13 A25 A26 A30 A31 A55 A61 A93 A94 B02 B16 B17 B26 B27 B33")
_TRADERS = _words("A01 A02 A06 A08 A11 A12 A13 A20 A21 A27 A28 A29 A30 A42 A47")
_OPERATORS = _words("A04 A05 A07 A11 A14 A15 A16 A18 A31 A36 A48 A49")
_CALCULATORS = (*_OPERATORS, *_words("A32 A39 A44 A55 A60"))

_FROM_A_TRADER = (
    Coded("sender's role", _SENDER_ROLE, _TRADERS, Reason.SENDER),
    Coded("subject's role", ("subject_MarketParticipant.marketRole.type", "SubjectRole"), _TRADERS, Reason.SENDER),
    Coded("receiver's role", RECEIVER_ROLE, _OPERATORS, Reason.RECEIVER),
)
HEADING_CODES: dict[Content, tuple[Coded, ...]] = {
    "capacity": (
        Coded("type", _TYPE, _CAPACITY_TYPES),
        Coded("process type", PROCESS, _CAPACITY_PROCESSES),
        Coded("sender's role", _SENDER_ROLE, _CALCULATORS),
    ),
    "bids": (
        Coded("type", _TYPE, _words("A24 B40 B49")),
        Coded("process type", PROCESS, _words("A01 A07 A12 A32 A33 A40"), Reason.PROCESS_TYPE),
        *_FROM_A_TRADER,
    ),
    "nominations": (
        Coded("type", _TYPE, _words("A01 A30")),
        Coded("process type", PROCESS, _words("A01 A02 A12 A17 A18 A19 A32 A33 A40"), Reason.PROCESS_TYPE),
        Coded("classification", ("process.classificationType", "ScheduleClassificationType"), ("A01",)),
        *_FROM_A_TRADER,
    ),
}

_OF_ANY_SERIES = (
    Coded("unit", _UNIT, ("MAW", "MW")),
    Coded("currency", ("currency_Unit.name", "Currency"), ("EUR",), Reason.CURRENCY),
    Coded("product", ("product", "Product"), ("8716867000016",)),
    Coded("auction category", ("auction.category",), ("A01", "A04")),
    Coded("flow direction", ("flowDirection.direction",), ()),
    Coded("mark of cancellation", ("cancelledTS",), (YES, NO)),
)
SERIES_CODES: dict[Content, tuple[Coded, ...]] = {
    "capacity": _OF_ANY_SERIES,
    "bids": (
        *_OF_ANY_SERIES,
        Coded("business type", ("businessType", "BusinessType"), ("A42",), Reason.BUSINESS_TYPE),
        Coded("mark of divisibility", ("divisible", "Divisible"), (YES, NO)),
        Coded("mark of a block bid", ("blockBid", "BlockBid"), (YES, NO)),
    ),
    "nominations": (
        *_OF_ANY_SERIES,
        Coded("aggregation", ("objectAggregation", "ObjectAggregation"), ("A01", "A03", "A04", "A12", "A15")),
    ),
}

_IN_ANY_HEADING = (
    *(*SERIES, *INTERVAL, *STATUS, *RECEIVER_ROLE, "Reason"),
    *_words(
        "mRID DocumentIdentification MessageIdentification revisionNumber DocumentVersion MessageVersion "
        "sender_MarketParticipant.mRID SenderIdentification receiver_MarketParticipant.mRID ReceiverIdentification "
        "subject_MarketParticipant.mRID SubjectParty domain.mRID Domain createdDateTime CreationDateTime "
        "MessageDateTime received_MarketDocument.mRID received_MarketDocument.revisionNumber Signature"
    ),
)
_IN_ANY_SERIES = (
    *(*SERIES_ID, *SERIES_VERSION, *AREAS, *CONTRACT, *LINE, *PERIODS),
    *_words("businessType BusinessType curveType CurveType Reason"),
)
_OWN_ELEMENTS: dict[Content, tuple[str, ...]] = {
    # These tell where a value comes from, and do not change it.
    "capacity": (
        *PRICE_UNIT,
        *_words(
            "auction.mRID AuctionIdentification auction.type update_DateAndOrTime.dateTime Winners_MarketParticipant "
            "classificationSequence_AttributeInstanceComponent.position secondary_Measurement_Unit.name "
            "participantNumber_AttributeInstanceComponent.position requesting_MarketParticipant.mRID "
            "winnerParticipantNumber_AttributeInstanceComponent.position requesting_MarketParticipant.marketRole.type"
        ),
    ),
    "bids": (
        *PRICE_UNIT,
        *_words("auction.mRID AuctionIdentification linkedBidsIdentification LinkedBidsIdentification"),
    ),
    "nominations": (*PARTIES, "marketAgreement.mRID", "CapacityAgreementIdentification"),
}

HEADING_ELEMENTS = {
    content: {*_IN_ANY_HEADING, *(name for each in coded for name in each.names)}
    | {*(MATCHING_PERIOD if content == "nominations" else ())}
    for content, coded in HEADING_CODES.items()
}
SERIES_ELEMENTS = {
    content: {*_IN_ANY_SERIES, *_OWN_ELEMENTS[content], *(name for each in coded for name in each.names)}
    for content, coded in SERIES_CODES.items()
}
PERIOD_ELEMENTS = {"timeInterval", "TimeInterval", "resolution", "Resolution", "Point", "Interval"}
POINT_ELEMENTS = {"position", "Pos", "quantity", "Qty", "price.amount", "PriceAmount", "Reason"}


def check_elements(fields: Fields, known: set[str]) -> None:
    """Refuse a child that is not understood, and a reason which says that the values do not hold."""
    if (unknown := fields.other_than(known)) is not None:
        name, line = unknown
        raise DocumentFault(Reason.UNREADABLE, f"{quoted(name)} in line {line} cannot be honoured; leave it out.")
    for reason in map(Fields, fields.all("Reason")):
        if (code := reason.value("code", "ReasonCode")) in VOIDING_REASONS:
            message = f"the reason {code} in line {reason.line} says that the values do not hold; send ones that do."
            raise DocumentFault(Reason.LOCAL_RULES, message)
