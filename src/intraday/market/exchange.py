"""A border's rules for the documents that one of its TSOs sends to the other."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from intraday.market.procedures import ClockTime
from intraday.market.values import Input

XmlFormat = Literal["ecan", "cim"]

Code = Annotated[
    str, Meta(pattern=r"^[A-Z0-9]{1,3}(?![\s\S])", description='up to 3 capitals or digits, such as "A07"')
]


class Codes(Input, kw_only=True):
    """The codes written in ECAN documents. There is no schema to check them by, so each can be set."""

    rights_dtd_version: Code = "4"
    rights_dtd_release: Code = "0"
    long_term_rights_type: Code = "A23"
    rights_type: Code = "A27"
    rights_receiver_role: Code = "A07"
    rights_status: Code = "A02"
    rights_business_type: Code = "A33"
    daily_rights_business_type: Code = "A34"
    allocation_dtd_version: Code = "5"
    allocation_dtd_release: Code = "0"
    allocation_type: Code = "A25"
    allocation_receiver_role: Code = "A04"
    allocation_business_type: Code = "A34"
    sender_role: Code = "A07"
    yearly_contract: Code = "A04"
    monthly_contract: Code = "A03"
    daily_contract: Code = "A01"
    intraday_contract: Code = "A07"
    coding_scheme: Code = "A01"
    quantity_unit: Code = "MAW"
    currency: Code = "EUR"
    price_unit: Code = "MWH"

    def contract(self, timeframe: str) -> str:
        """The code of a timeframe's contract type."""
        code: str = getattr(self, f"{timeframe}_contract")
        return code


class DocumentRules(Input, kw_only=True):
    """Which TSO sends the other its documents, when, and in which format."""

    scheduled: bool = True
    sender: str | None = None
    """The zone whose TSO sends them all; by default the office that allocates each timeframe."""
    format: XmlFormat = "ecan"
    long_term_at: ClockTime = "12:00"
    """Two days before delivery."""
    daily_at: ClockTime = "10:00"
    """On the day before."""
    aliases: list[str] = []
    """Further EICs by which incoming documents may mean this border: an auction office, a control block, its line."""
    ecan: Codes = msgspec.field(default_factory=Codes)
