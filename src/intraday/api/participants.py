"""Participants, the public register, and notices."""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

from intraday.market.instants import Stamp
from intraday.market.values import Country, EmailAddress, Input, Moment, Name, PostalAddress, Text, Timeframe

ParticipantStatus = Literal["active", "suspended", "excluded", "deregistered"]
BorderNames = Annotated[list[str], Meta(max_length=200, description="a list of borders such as MK-RS")]
Timeframes = Annotated[list[Timeframe], Meta(description="a list of yearly, monthly, daily and intraday")]
CreditLimit = Annotated[
    str,
    Meta(pattern=r"^[0-9]{1,12}(\.[0-9]{1,2})?(?![\s\S])", description='EUR as a string, such as "70000.00"'),
]


class Registration(Input):
    """A participant to register; by default for all borders and timeframes."""

    eic: Annotated[str, Meta(description="an EIC of 16 characters")]
    name: Name
    borders: BorderNames | None = None
    timeframes: Timeframes | None = None
    residence: Country | None = None
    email: EmailAddress | None = None
    address: PostalAddress | None = None
    vat_id: Name | None = None
    credit_limit_eur: CreditLimit | None = None


class ParticipantChange(Input):
    """What to change about a participant. Whatever is left out stays as it is."""

    status: ParticipantStatus | None = None
    reason: Text | None = None
    starts: Moment | None = None
    until: Moment | None = None
    name: Name | None = None
    borders: BorderNames | UnsetType | None = UNSET
    timeframes: Timeframes | None = None
    residence: Country | UnsetType | None = UNSET
    email: EmailAddress | UnsetType | None = UNSET
    address: PostalAddress | UnsetType | None = UNSET
    vat_id: Name | UnsetType | None = UNSET
    credit_limit_eur: CreditLimit | UnsetType | None = UNSET
    registered_through: Annotated[int, Meta(ge=2000, le=2199, description="a year such as 2028")] | None = None
    """Renews the registration until the end of this year or the next."""


class StatusSpell(Struct):
    """One decision on a participant's status, and the time for which it holds."""

    status: ParticipantStatus
    reason: str | None
    starts: Stamp
    until: Stamp | None
    decided_at: Stamp
    author: str | None
    timeframes: list[Timeframe] | None = None
    """None is all of them."""
    invoice: str | None = None
    """The unpaid invoice that it is for. Its payment sets `until`."""
    daily_until: Stamp | None = None
    """Where the participant must wait longer than `until` to bid in daily auctions."""


class RegisterLine(Struct):
    """What the public register shows."""

    eic: str
    name: str
    status: ParticipantStatus
    registered_at: Stamp
    changed_at: Stamp


class Register(Struct):
    """A page of the public register. Send `next` as `after` for the next page; on the last it is null."""

    participants: list[RegisterLine]
    next: str | None


class ParticipantDetails(RegisterLine):
    """A participant's registration and the history of its status. Null `borders` means all."""

    until: Stamp | None
    borders: list[str] | None
    timeframes: list[Timeframe]
    history: list[StatusSpell]
    residence: str | None
    email: str | None = None
    address: str | None = None
    vat_id: str | None = None
    registered_through: int | None = None
    """The registration ends with this year, but only on borders that set `registration_ends`."""
    credit_limit_eur: str | None = None
    """Null is no limit."""


class Credit(Struct):
    """A participant's credit limit and what counts against it, over all borders. Without a limit, two are null."""

    participant: str
    credit_limit_eur: str | None
    unpaid_eur: str
    not_invoiced_eur: str
    available_eur: str | None


class Registered(ParticipantDetails, kw_only=True):
    """A new participant with its first token, which cannot be read later."""

    token_id: str
    token: str


class NewNotice(Input):
    """A text to publish. Anyone can read it, even without a token."""

    text: Text


class Notice(Struct):
    """An operator's message to everyone."""

    id: str
    at: Stamp
    text: str


class Notices(Struct):
    """A page of notices. Send `next` as `after` for the next page; on the last it is null."""

    notices: list[Notice]
    next: str | None
