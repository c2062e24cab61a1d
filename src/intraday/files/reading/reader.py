"""Reading any file that can be imported. Its content tells its format; its name is never looked at."""

from intraday.api.imports import ImportKind, LeftOut
from intraday.files.reading import limits
from intraday.files.reading.bid_rows import read_bid_rows
from intraday.files.reading.bids import read_bid_series
from intraday.files.reading.capacity import read_capacity
from intraday.files.reading.faults import DocumentFault
from intraday.files.reading.nominations import read_nominations
from intraday.files.reading.readings import SUBMISSIONS, Header, Question, Reading
from intraday.files.reading.tables.payments import read_payments
from intraday.files.reading.tables.series import read_series_tables
from intraday.files.reading.tables.timing import given_zone
from intraday.files.reading.tables.workbook import is_workbook
from intraday.files.reading.text import is_xml
from intraday.files.reading.xml.documents import read_header, read_series
from intraday.files.reading.xml.parsing import parse_xml
from intraday.market.refusals import Refusal, forbidden, invalid, quoted

_MOST_LEFT_OUT = 1000
_FOR_TABLES = {"day": (), "auction": ("bids",), "cai": ("nominations",), "counterpart": ("nominations",)}
"""What can be given with a table that lacks it, and for which kinds, if not for all."""


def read_file(data: bytes, question: Question) -> Reading:
    """What the file holds, or in `fault` why it is refused."""
    reading = Reading()
    try:
        if len(data) > question.most_bytes:
            raise limits.too_large("The file", question.most_bytes, "bytes")
        if not data:
            raise invalid("The file is empty; send its bytes as the body.")
        given_zone(question)
        if question.kind == "payments":
            read_payments(data, question, reading)
        else:
            (_read_xml if is_xml(data) else _read_table)(data, question, reading)
    except Refusal as refusal:
        refused = Reading(reading.format, reading.header, fault=(refusal.code, refusal.message))
        refused.rejected = reading.rejected[:_MOST_LEFT_OUT]
        refused.fault_reason = (refusal.reason, refusal.series) if isinstance(refusal, DocumentFault) else None
        return refused
    if (more := len(reading.left_out) - _MOST_LEFT_OUT) > 0:
        reading.left_out[_MOST_LEFT_OUT:] = [LeftOut(f"{more} more", "there are too many to list")]
    return reading


def _read_xml(data: bytes, question: Question, reading: Reading) -> None:
    root = parse_xml(data)
    header = reading.header = read_header(root)
    reading.format, reading.kind = header.format, _kind(header, question)
    if extra := next((name for name in _FOR_TABLES if getattr(question, name)), None):
        raise invalid(f"`{extra}` is for tables that lack it; leave it out for XML.")
    if question.participant is not None:
        header.identity()
        for role, party in (("sender", header.sender), ("subject party", header.subject or header.sender)):
            if party != question.participant:
                raise forbidden(
                    f"The document's {role} is {quoted(party or '')}; you act as {question.participant} only."
                )
    read = {"capacity": read_capacity, "bids": read_bid_series, "nominations": read_nominations}[header.content]
    read(read_series(root, header, question, reading), question, reading)


def _kind(header: Header, question: Question) -> ImportKind:
    assert question.kind != "payments"
    if header.content == "capacity":
        if question.participant is not None or question.kind is None:
            raise forbidden(f"This {header.format} holds capacity, which only operators import.")
        return question.kind
    if question.participant is None:
        raise invalid(f"This {header.format} holds {header.content}, which a participant sends with its own token.")
    if question.kind not in (None, header.content):
        raise invalid(f"This {header.format} holds {header.content}, not {question.kind}; leave `as` out.")
    return header.content


def _read_table(data: bytes, question: Question, reading: Reading) -> None:
    assert question.kind != "payments"
    reading.format, reading.kind = "workbook" if is_workbook(data) else "CSV", question.kind
    if question.kind is None:
        raise invalid(f"The file is not XML, so say what it holds: set `as` to {' or '.join(SUBMISSIONS)}.")
    for name, kinds in _FOR_TABLES.items():
        if getattr(question, name) and kinds and question.kind not in kinds:
            raise invalid(f"`{name}` is for tables of {kinds[0]}; leave it out.")
    if question.kind == "bids":
        read_bid_rows(data, question, reading)
    else:
        read = read_nominations if question.kind == "nominations" else read_capacity
        read(read_series_tables(data, question, reading), question, reading)
