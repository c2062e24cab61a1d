"""ENTSO-E documents: CIM, and the older ECAN and ESS.

Elements are found by name, whatever their namespace and order, so every schema version reads alike.
"""

import re
from collections import Counter
from functools import partial

from intraday.files.reading.faults import DocumentFault, Reason
from intraday.files.reading.readings import Content, Header, Question, Reading
from intraday.files.reading.series import Series, Span, minute
from intraday.files.reading.xml import vocabulary
from intraday.files.reading.xml.curves import read_curve, read_interval
from intraday.files.reading.xml.parsing import Element, Fields, name_of
from intraday.files.reading.xml.vocabulary import NO, YES, check_elements
from intraday.market.instants import HOUR, Instant
from intraday.market.refusals import Refusal, invalid, quoted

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
_EIC = "A01"
_OTHER_TIMEFRAMES = {
    "long_term": vocabulary.INTRADAY_PROCESSES,
    "daily": vocabulary.INTRADAY_PROCESSES + vocabulary.LONG_TERM_PROCESSES,
}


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
        fields.value(*vocabulary.RECEIVER_ROLE),
        fields.value(*vocabulary.PROCESS),
        name == "Publication_MarketDocument",
    )


def read_series(root: Element, header: Header, question: Question, reading: Reading) -> list[Series]:
    """The document's series, with their points still unread. A heading that cannot be honoured is refused."""
    fields = Fields(root)
    _check_status(fields)
    try:
        check_elements(fields, vocabulary.HEADING_ELEMENTS[header.content])
        for coded in vocabulary.HEADING_CODES[header.content]:
            coded.check(fields)
        # A download has whole series, even where less was asked for.
        interval = None if header.is_publication else _interval(fields, vocabulary.INTERVAL)
        matching = reading.matching_period = _interval(fields, vocabulary.MATCHING_PERIOD)
        if matching and interval and not (interval[0] <= matching[0] and matching[1] <= interval[1]):
            raise DocumentFault(Reason.MATCHING_PERIOD, "the matching period must lie within the time interval.")
    except DocumentFault as fault:
        raise DocumentFault(fault.reason, f"In the document's heading: {fault.message}") from None
    elements = enumerate(fields.all(*vocabulary.SERIES), 1)
    all_series = [_series(Fields(element), number, header, question, interval) for number, element in elements]
    for key, count in Counter(each.id for each in all_series if each.id and header.content != "capacity").items():
        if count > 1:
            message = f"There are {count} series called {quoted(key)}; give each its own identification."
            raise DocumentFault(Reason.SERIES_IDENTIFICATION, message, key)
    return all_series


def _check_status(fields: Fields) -> None:
    status = fields.one(*vocabulary.STATUS)
    code = None if status is None else fields.value(*vocabulary.STATUS) or Fields(status).value("value")
    if code is not None and code not in vocabulary.IN_FORCE:
        named = f"{vocabulary.NOT_IN_FORCE[code]} ({code})" if code in vocabulary.NOT_IN_FORCE else quoted(code)
        raise DocumentFault(Reason.LOCAL_RULES, f"The document is marked as {named}; send one that is in force.")


def _interval(fields: Fields, names: tuple[str, ...]) -> tuple[Instant, Instant] | None:
    element = fields.one(*names)
    return None if element is None else read_interval(element)


def _series(
    fields: Fields, number: int, header: Header, question: Question, interval: tuple[Instant, Instant] | None
) -> Series:
    key = fields.value(*vocabulary.SERIES_ID)
    name = f"series {quoted(key)}" if key else f"series {number}"
    return Series(
        name=name,
        read=partial(_read, fields, name, header, question, interval),
        id=key,
        out_area=fields.value("out_Domain.mRID", "OutArea"),
        in_area=fields.value("in_Domain.mRID", "InArea"),
        business_type=fields.value("businessType", "BusinessType") or "",
        contract_type=fields.value(*vocabulary.CONTRACT),
        cai=fields.value("marketAgreement.mRID", "CapacityAgreementIdentification"),
        out_party=fields.value("out_MarketParticipant.mRID", "OutParty"),
        in_party=fields.value("in_MarketParticipant.mRID", "InParty"),
        auction=fields.value("auction.mRID", "AuctionIdentification"),
        divisible=fields.value("divisible", "Divisible") != NO,
        tied=fields.value("linkedBidsIdentification", "LinkedBidsIdentification") is not None,
        block=fields.value("blockBid", "BlockBid") == YES,
        cancelled=fields.value("cancelledTS") == YES,
    )


def _read(
    fields: Fields, name: str, header: Header, question: Question, interval: tuple[Instant, Instant] | None
) -> list[Span]:
    """The values of a series that has been picked, provided that all else it says can be honoured."""
    try:
        _check_labels(fields, header, question)
        spans = read_curve(fields, name)
        if not spans and header.content != "capacity":
            raise DocumentFault(Reason.MISSING, "there are no values; to withdraw it, send zeros or leave it out.")
        if interval and any(span.start < interval[0] or span.end > interval[1] for span in spans):
            own = "/".join(map(minute, interval))
            raise DocumentFault(Reason.INTERVAL, f"there are values outside the document's time interval, {own}.")
        _check_prices(fields, header.content, spans)
    except Refusal as refusal:
        reason = refusal.reason if isinstance(refusal, DocumentFault) else Reason.UNREADABLE
        raise DocumentFault(reason, f"In {name}: {refusal.message}", fields.value(*vocabulary.SERIES_ID)) from None
    return spans


def _check_labels(fields: Fields, header: Header, question: Question) -> None:
    check_elements(fields, vocabulary.SERIES_ELEMENTS[header.content])
    for coded in vocabulary.SERIES_CODES[header.content]:
        coded.check(fields)
    for names, reason in ((vocabulary.AREAS, Reason.AREA), (vocabulary.PARTIES, Reason.PARTY)):
        for element in fields.all(*names):
            if (scheme := element.get("codingScheme", _EIC)) != _EIC:
                message = f"{name_of(element)} has the coding scheme {quoted(scheme)}; it must be {_EIC} (EIC)."
                raise DocumentFault(reason, message)
    for line in filter(None, map(fields.value, vocabulary.LINE)):
        if not any(line in border.documents.aliases for border in question.borders):
            message = f"the values are for the line or point {quoted(line)} alone; send the whole border's."
            raise DocumentFault(Reason.LOCAL_RULES, message)
    if header.process in _OTHER_TIMEFRAMES.get(question.kind or "", ()) and not fields.value(*vocabulary.CONTRACT):
        raise invalid(
            f"the process type {header.process} is not for {question.kind} schedules; name the contract type."
        )
    if header.content != "capacity" and (version := fields.value(*vocabulary.SERIES_VERSION)):
        most = header.identity()[1]
        if not (len(version) <= 3 and version.isdecimal() and 1 <= int(version) <= most):
            message = f"the version is {quoted(version)}; it must be from 1 to the document's, {most}."
            raise DocumentFault(Reason.SERIES_VERSION, message)


def _check_prices(fields: Fields, content: Content, spans: list[Span]) -> None:
    if content == "nominations" and any(span.price is not None for span in spans):
        raise DocumentFault(Reason.LOCAL_RULES, "a nomination has no price; leave it out.")
    if content == "bids" and (unit := fields.value(*vocabulary.PRICE_UNIT)) not in (None, "MWH"):
        # Only for a product of one hour is a price per MW beyond doubt the same as one per MWh.
        by_period = re.search(r"-[DI]-[0-9]{8}", fields.value("auction.mRID", "AuctionIdentification") or "")
        if unit != "MAW" or not by_period or any(span.end - span.start != HOUR for span in spans):
            message = f"the price is per {quoted(unit or '')}; give it per MWH (megawatt hour)."
            raise DocumentFault(Reason.LOCAL_RULES, message)
