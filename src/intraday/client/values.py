# mypy: disable-error-code="assignment, misc"
"""The frozen values that a bot is given.

Most extend a type of `api`, and restate only what differs for a bot: times are datetimes, prices are Decimals, and a
choice is a `str`, so that a newer server's new value breaks nothing. A field that the first release lacked has a
default. A few stand alone, where a subclass would have to restate about as much.
"""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from msgspec import Struct

from intraday.api import (
    alarms,
    auctions,
    awards,
    bids,
    book,
    defaults,
    messages,
    nominations,
    participants,
    platform,
    requests,
    transfers,
)
from intraday.client.rows import Row

Json = dict[str, Any]


class Result(requests.Result, Row, frozen=True, tag=False, omit_defaults=False):
    """The decision on a request. A grant has `cai` and `mw`; a rejection has `code` and `message`."""

    received_at: datetime
    mw: int = 0

    @property
    def accepted(self) -> bool:
        """Whether capacity was granted."""
        return self.status == "accepted"


class Atc(messages.Atc, Row, frozen=True, tag=False):
    """The IdATC of a whole day: period 1 is `mw[0]`."""

    @property
    def open_periods(self) -> range:
        """The periods whose gate is open. Any of them that is in `reserved_periods` still awaits an auction."""
        return range(self.first_open_period or len(self.mw) + 1, len(self.mw) + 1)

    def available_mw(self, *periods: int) -> int:
        """The most that one request for these periods could get; 0 unless the gate is open for all of them."""
        is_open = set(self.open_periods).difference(self.reserved_periods)
        return min((self.mw[period - 1] if period in is_open else 0 for period in periods), default=0)


class Event(Struct, Row, frozen=True):
    """An entry of a feed. `kind` is `grant`, `notice` and so on; `details` holds that kind's fields."""

    kind: str
    journal: str
    seq: int
    at: datetime
    details: dict[str, Any]


class Alarm(alarms.Alarm, Row, frozen=True):
    """Something that needs your attention. `kind` is `curtailed`, `unnominated` and so on."""

    kind: str
    since: datetime


class Capacity(book.Capacity, Row, frozen=True):
    """A direction's book for one day. Each list of MW has a value for every period."""


class Right(book.Right, Row, frozen=True, omit_defaults=False):
    """Capacity held on one day. `mw` is what is held in each period, after curtailment."""

    timeframe: str
    shown_from: datetime | None = None


class Border(Struct, Row, frozen=True, kw_only=True):
    """Two zones on one delivery day. `rules` has all of that day's settings, named as in the configuration."""

    name: str
    resolution_minutes: int
    rules: Json
    changes: list[Json] = []
    """Every change of its rules, earliest first: its first day as `from`, and the settings that differ."""
    last_day: date | None = None

    @property
    def directions(self) -> tuple[str, str]:
        """The direction that is spelt like the border, and then its opposite."""
        return self.name, "-".join(reversed(self.name.split("-")))


class Period(platform.TimetablePeriod, Row, frozen=True):
    """A period's times. Those for nominations are None where another system matches them."""

    start: datetime
    end: datetime
    request_gate: datetime
    nomination_gate: datetime | None
    nomination_cutoff: datetime | None


class Step(platform.TimetableStep, Row, frozen=True):
    """Something that happens ahead of a delivery day, such as `daily_gate` or `intraday_opens`."""

    step: str
    at: datetime


class Timetable(platform.Timetable, Row, frozen=True):
    """Every gate and step of one delivery day on a border: period 1 is `periods[0]`."""

    steps: list[Step]
    periods: list[Period]


class AuctionTimes(Struct, Row, frozen=True, kw_only=True):
    """When each step of an auction takes place, and the rules' deadlines for its offer and results."""

    offer: datetime
    bids_open: datetime
    bids_close: datetime
    results: datetime
    public_results: datetime
    cai_shown: datetime
    offer_deadline: datetime
    results_deadline: datetime


class Reduction(auctions.Reduction, Row, frozen=True):
    """Hours in which a long-term auction has a lower NTC, and so a lower offer."""

    start: datetime
    end: datetime


class Span(awards.Span, Row, frozen=True):
    """So many MW from `start` until just before `end`."""

    start: datetime
    end: datetime


class Return(awards.Return, Row, frozen=True):
    """Yearly MW given back to a monthly auction. `price` is what they earn, once it has been cleared."""

    price: Decimal | None = None


class Credit(participants.Credit, Row, frozen=True):
    """Your credit limit, and what counts against it. Without a limit, it and `available_eur` are None."""

    credit_limit_eur: Decimal | None
    unpaid_eur: Decimal
    not_invoiced_eur: Decimal
    available_eur: Decimal | None


class Auction(auctions.AuctionView, Row, frozen=True):
    """An auction as it stands. Lists of MW have a value for each period of the day, or one for a long-term band."""

    timeframe: str
    status: str
    times: AuctionTimes
    reductions: list[Reduction] = []


class Bid(Struct, Row, frozen=True):
    """A bid to send, at a price in EUR/MWh. In a long-term auction it has no `period`."""

    mw: int
    price: Decimal | str
    period: int | None = None
    all_or_nothing: bool = False


class Reason(bids.Reason, Row, frozen=True):
    """Why a set of bids was refused. `bid` is a place in the set, counted from 1, or None for several together."""


class Receipt(bids.Receipt, Row, frozen=True):
    """The platform's proof that it took a set of bids."""

    received_at: datetime
    void: bool = False
    dropped: tuple[Reason, ...] = ()
    warnings: tuple[Reason, ...] = ()


class BidResult(bids.BidLine, Row, frozen=True, omit_defaults=False):
    """A bid and what became of it. `awarded_mw` and `clearing_price` are None until the auction is cleared."""

    price: Decimal
    status: str
    clearing_price: Decimal | None = None


class BidSet(bids.BidSetView, Row, frozen=True):
    """A participant's binding bids in one auction."""

    received_at: datetime
    bids: list[BidResult]


class PeriodResult(auctions.PeriodResult, Row, frozen=True):
    """What an auction sold in one period, and at what price in EUR/MWh."""

    price: Decimal


class Winner(auctions.Winner, Row, frozen=True):
    """A participant that won capacity in an auction."""


class AuctionResults(auctions.Results, Row, frozen=True):
    """An auction's public results. The lists of numbers have a value for each of `periods`."""

    periods: list[PeriodResult]
    winners: list[Winner]
    reductions: list[Reduction] = []


class Award(awards.Award, Row, frozen=True):
    """Long-term capacity. Each of `months` is `promised`, `paid` or `lost`, and only a paid one is a right."""

    timeframe: str
    price: Decimal
    months: dict[str, str]
    reductions: list[Span] = []
    returned: list[Span] = []


class Nomination(nominations.NominationView, Row, frozen=True):
    """What a holder and one counterpart have sent under a right. A side that has sent nothing has None."""

    timeframe: str
    status: str
    wrong_direction: list[str]
    by_default: list[str] = []


class Default(defaults.Default, Row, frozen=True):
    """A default nomination or acceptance. Once it is `accepted`, neither side needs to send anything."""

    timeframe: str
    set_at: datetime


class Transfer(transfers.Transfer, Row, frozen=True, kw_only=True):
    """Part of a long-term right passed on. Once it is confirmed, the receiver holds it under `new_cai`."""

    timeframe: str
    status: str
    confirm_by: datetime
    proposed_at: datetime | None = None
    decided_at: datetime | None = None
    by_operator: bool = False


class Invoice(Struct, Row, frozen=True, kw_only=True):
    """An invoice or credit note. `payable` settles it today, in `currency`; it is None while a rate is missing."""

    number: str
    kind: str
    status: str
    participant: str
    border: str
    timeframe: str
    month: str
    issued: date
    due: date
    net_eur: Decimal
    vat_eur: Decimal
    total_eur: Decimal
    open_eur: Decimal
    currency: str
    payable: Decimal | None
    interest_eur: Decimal | None
    refers_to: str | None
    lines: list[Json] = []


class Payment(Struct, Row, frozen=True, kw_only=True):
    """Money that an office has received. If it is `waiting`, `obstacle` says why it settled no invoice."""

    id: str
    status: str
    reference: str
    amount: Decimal
    currency: str
    paid_on: date
    invoice: str | None
    obstacle: str | None
    reason: str | None
