"""The acknowledgement document (IEC 62325-451-1) that answers a participant's XML."""

import contextlib
import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from intraday.api.imports import LeftOut, Rounding
from intraday.files.reading.faults import DocumentFault, RejectedSeries
from intraday.files.reading.readings import LONGEST_ID, Header
from intraday.files.reading.xml.parsing import Element
from intraday.files.writing.elements import add, add_party, document, second, to_bytes
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.refusals import Refusal

_NAMESPACE = "urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:8:1"
_LONGEST_TEXT, _MOST_REASONS = 512, 200
_SYSTEM_OPERATOR, _CAPACITY_ALLOCATOR = "A04", "A07"

_ACCEPTED, _REJECTED, _SERIES_CHANGED, _INFORMATION = "A01", "A02", "A03", "A95"
_SERIES_REJECTED, _ACCEPTED_IN_PART, _QUANTITY_DECREASED, _AGAINST_THE_RULES = "A20", "A21", "A44", "A59"
_REASON_CODES = {
    **dict.fromkeys(("invalid_request", "too_large", "rate_limited", "overloaded"), "A94"),
    **dict.fromkeys(("version_conflict", "superseded", "idempotency_key_reused"), "A51"),
    **dict.fromkeys(("gate_not_open", "gate_closed"), "A57"),
    **dict.fromkeys(("auction_cancelled", "auction_suspended"), "A99"),
    **dict.fromkeys(("above_right", "above_offer"), "A27"),
    "unauthorized": "A78",
    "forbidden": "A78",
    "not_eligible": "A05",
    "not_found": "A76",
    "bad_quantity": "A42",
    "unknown_period": "A49",
}


class Answering(NamedTuple):
    """Who answers whom, about what."""

    sender: str
    receiver: str
    received_at: Stamp
    digest: str
    header: Header | None
    rejected: Sequence[RejectedSeries] = ()


def acceptance(
    about: Answering, notes: Sequence[str], left_out: Sequence[LeftOut], roundings: Sequence[Rounding], border: Border
) -> bytes:
    """The document that accepts a file, and lists what was rejected, rounded or left out."""
    root = _opening(about, "accepted")
    _list_rejected(root, about.rejected)
    for each in roundings[:_MOST_REASONS]:
        series = add(root, "Rejected_TimeSeries")
        add(series, "mRID", (each.series or each.cai or "")[:LONGEST_ID])
        name = border.day(each.day).name
        taken = ", ".join(f"{mw} MW in {name(period)}" for period, mw in zip(each.periods, each.mw, strict=True))
        _reason(series, _ACCEPTED_IN_PART)
        _reason(series, _QUANTITY_DECREASED, f"On {each.day} the lowest value counts, rounded down: {taken}.")
    if about.rejected:
        _reason(root, _SERIES_CHANGED, f"Accepted without {len(about.rejected)} of its series.")
    else:
        _reason(root, _SERIES_CHANGED if roundings else _ACCEPTED, "Accepted with lower values." if roundings else None)
    for text in [*notes, *(f"Left out: {each.what}, as {each.reason}." for each in left_out)][:_MOST_REASONS]:
        _reason(root, _INFORMATION, text)
    return to_bytes(root)


def rejection(about: Answering, refusal: Refusal) -> bytes:
    """The document that refuses a file, with ENTSO-E's code for each reason."""
    root = _opening(about, refusal.code)
    _list_rejected(root, about.rejected)
    if isinstance(refusal, DocumentFault) and refusal.series:
        _list_rejected(root, [RejectedSeries(refusal.series, refusal.reason, refusal.message)])
    _reason(root, _REJECTED, "Nothing was changed.")
    reasons = [(each.code, each.message) for each in refusal.details.get("reasons", ())]
    for code, message in reasons[:_MOST_REASONS] or [(refusal.code, refusal.message)]:
        reason = refusal.reason if isinstance(refusal, DocumentFault) else _REASON_CODES.get(code, _AGAINST_THE_RULES)
        _reason(root, reason, f"{code}: {message}")
    return to_bytes(root)


def _list_rejected(root: Element, rejected: Sequence[RejectedSeries]) -> None:
    """Slips come first, so that other borders' series cannot crowd them out."""
    for each in sorted(rejected, key=lambda each: each.is_foreign)[:_MOST_REASONS]:
        series = add(root, "Rejected_TimeSeries")
        add(series, "mRID", each.id[:LONGEST_ID])
        _reason(series, _SERIES_REJECTED)
        _reason(series, each.reason, each.text)


def _opening(about: Answering, outcome: str) -> Element:
    root, header = document("Acknowledgement_MarketDocument", _NAMESPACE), about.header
    # A repeat under the same Idempotency-Key gets the same document.
    add(root, "mRID", hashlib.sha256(f"{about.digest} {about.received_at} {outcome}".encode()).hexdigest()[:32])
    add(root, "createdDateTime", second(about.received_at))
    add_party(
        root, "sender", about.sender, _CAPACITY_ALLOCATOR if header and header.content == "bids" else _SYSTEM_OPERATOR
    )
    add_party(root, "receiver", about.receiver, None)
    if header and header.id:
        add(root, "received_MarketDocument.mRID", header.id[:LONGEST_ID])
        with contextlib.suppress(Refusal):
            add(root, "received_MarketDocument.revisionNumber", header.identity()[1])
    return root


def _reason(parent: Element, code: str, text: str | None = None) -> None:
    reason = add(parent, "Reason")
    add(reason, "code", code)
    if text is not None:
        add(reason, "text", text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "...")
