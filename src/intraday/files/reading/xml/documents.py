"""ENTSO-E documents: CIM, and the older ECAN and ESS.

Elements are found by name, whatever their namespace and order, so every schema version reads alike.
"""

from functools import partial

from intraday.files.reading.readings import Content, Header
from intraday.files.reading.series import Series
from intraday.files.reading.xml.curves import read_curve
from intraday.files.reading.xml.parsing import Element, Fields, name_of
from intraday.market.refusals import invalid, quoted

_ROOTS: dict[str, tuple[Content, str]] = {
    "Publication_MarketDocument": ("capacity", "CIM publication document"),
    "Capacity_MarketDocument": ("capacity", "CIM capacity document"),
    "CapacityDocument": ("capacity", "ECAN capacity document"),
    "Bid_MarketDocument": ("bids", "CIM bid document"),
    "BidDocument": ("bids", "ECAN bid document"),
    "Schedule_MarketDocument": ("nominations", "CIM schedule document"),
    "ScheduleMessage": ("nominations", "ESS schedule message"),
    "ScheduleDocument": ("nominations", "ESS schedule message"),
}
_SERIES = ("TimeSeries", "CapacityTimeSeries", "Bid_TimeSeries", "BidTimeSeries", "ScheduleTimeSeries")
_YES, _NO = "A01", "A02"
_WITHDRAWN = {"A09": "cancelled", "A13": "withdrawn"}


def read_header(root: Element) -> Header:
    """What the document says of itself. A kind of document that is not read is refused."""
    fields, name = Fields(root), name_of(root)
    if name.startswith("Acknowledgement"):
        reasons = (Fields(reason) for reason in fields.all("Reason"))
        said = " ".join(each.value("text", "ReasonText") or each.value("code", "ReasonCode") or "" for each in reasons)
        raise invalid(f"This is an acknowledgement, which holds no values. It says {' '.join(said.split())[:300]!r}.")
    if name not in _ROOTS:
        raise invalid(f"{quoted(name)} is no document that is read here; send one of {', '.join(_ROOTS)}.")
    return Header(
        *_ROOTS[name],
        fields.value("mRID", "DocumentIdentification", "MessageIdentification"),
        fields.value("revisionNumber", "DocumentVersion", "MessageVersion"),
        fields.value("sender_MarketParticipant.mRID", "SenderIdentification"),
        fields.value("receiver_MarketParticipant.mRID", "ReceiverIdentification"),
        fields.value("subject_MarketParticipant.mRID", "SubjectParty"),
        fields.value("domain.mRID", "Domain"),
    )


def read_series(root: Element) -> list[Series]:
    """The document's series, with their points still unread. A withdrawn document is refused."""
    fields = Fields(root)
    status = fields.one("docStatus", "DocumentStatus")
    if status is not None and (code := status.get("v") or Fields(status).value("value")) in _WITHDRAWN:
        raise invalid(f"The document is marked as {_WITHDRAWN[code]} ({code}); send one that is in force.")
    # A series under a name we do not know must not pass for a document without any, which withdraws bids.
    for child in root:
        if name_of(child).endswith("Series") and name_of(child) not in _SERIES:
            raise invalid(f"{quoted(name_of(child))} is not read; series are named {', '.join(_SERIES)}.")
    return [_series(Fields(element), number) for number, element in enumerate(fields.all(*_SERIES), 1)]


def _series(fields: Fields, number: int) -> Series:
    key = fields.value("mRID", "TimeSeriesIdentification", "SendersTimeSeriesIdentification", "BidIdentification")
    name = f"series {quoted(key)}" if key else f"series {number}"
    return Series(
        name=name,
        read=partial(read_curve, fields, name),
        id=key,
        out_area=fields.value("out_Domain.mRID", "OutArea"),
        in_area=fields.value("in_Domain.mRID", "InArea"),
        business_type=fields.value("businessType", "BusinessType") or "",
        contract_type=fields.value(
            "contract_MarketAgreement.type", "marketAgreement.type", "ContractType", "CapacityContractType"
        ),
        cai=fields.value("marketAgreement.mRID", "CapacityAgreementIdentification"),
        out_party=fields.value("out_MarketParticipant.mRID", "OutParty"),
        in_party=fields.value("in_MarketParticipant.mRID", "InParty"),
        auction=fields.value("auction.mRID", "AuctionIdentification"),
        divisible=fields.value("divisible", "Divisible") != _NO,
        tied=fields.value("linkedBidsIdentification", "LinkedBidsIdentification") is not None,
        block=fields.value("blockBid", "BlockBid") == _YES,
        cancelled=fields.value("cancelledTS") == _YES,
    )
