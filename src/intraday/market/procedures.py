"""A border's rules for auctions, nominations, settlement and transfers. Clock times are Central European."""

from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta

from intraday.market.refusals import invalid
from intraday.market.values import BY_PERIOD, Input, Timeframe

ClockTime = Annotated[
    str, Meta(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9](?![\s\S])", description='a local time such as "18:00"')
]
Minutes = Annotated[int, Meta(ge=0, le=1440, description="whole minutes from 0 to 1440")]
Hour = Annotated[int, Meta(ge=0, le=23, description="an hour from 0 to 23")]
Limit = Annotated[int, Meta(ge=0, le=100_000, description="a whole number, or 0 for no limit")]
Days = Annotated[int, Meta(ge=0, le=60, description="whole days from 0 to 60")]
DayOfMonth = Annotated[int, Meta(ge=1, le=28, description="a day of the month from 1 to 28")]
Ties = Literal["pro_rata", "time", "equal"]
AfterIndivisible = Literal["stop", "continue"]


class AuctionRules(Input, kw_only=True):
    """An auction's local times, its limits on bids, and how ties are broken."""

    enabled: bool
    bids_open: ClockTime
    bids_close: ClockTime
    results: ClockTime
    max_bid_mw: Limit
    max_bids: Limit
    """For each participant and period."""
    offer_limits: Literal["nothing", "each_bid", "all_bids"]
    price_step_cents: Annotated[int, Meta(ge=1, le=10_000, description="whole cents from 1 to 10000")]
    """Also the lowest price, unless `prices_from_zero`."""
    prices_from_zero: bool = False
    distinct_prices: bool = False
    """Whether one participant's bids for a period must differ in price."""
    ties: Ties
    all_or_nothing: bool
    after_indivisible: AfterIndivisible = "continue"
    """Whether the allocation ends at an all-or-nothing bid that does not fit, or passes over it."""
    complaint_minutes: Limit
    complaint_working_days: Days = 0
    """The time for complaints where `complaint_minutes` is 0. With both 0 there is no limit."""
    repeat_if_down: bool = False
    """Whether an outage during the bidding voids the bids, and has the bidding held again."""
    curve_min_bidders: Limit = 0
    """A period with fewer bidders has no public bid curve."""


class LongTermAuctionRules(AuctionRules, kw_only=True):
    """The rules that yearly and monthly auctions share."""

    reduction_periods: bool = False
    """Whether an announcement may list hours with a lower NTC."""
    returns: bool = False
    """Whether yearly MW can be given back, to be sold in a monthly auction."""
    returns_close_minutes: Minutes = 10
    """Before that auction's bids open."""


class DailyAuctionRules(AuctionRules, kw_only=True):
    """The rules of daily auctions, whose times are all on the day before delivery."""

    offer: ClockTime
    public_results: ClockTime
    cai_shown: ClockTime
    offer_deadline: ClockTime
    results_deadline: ClockTime
    cancel_if_down: bool


class IntradayAuctionRules(Input, kw_only=True):
    """When one of each day's intraday auctions is held, and which hours it sells. Bids follow the daily rules."""

    day: Literal["before", "same"]
    bids_open: ClockTime
    bids_close: ClockTime
    results: ClockTime
    first_hour: Hour
    last_hour: Hour
    """It sells the periods that start in these hours of the local clock."""


MINUTES_TO_NOMINATE = 5
"""The least time between an intraday auction's results and the nomination gate of its first period."""


def minute_of_day(clock_time: str) -> int:
    """The minutes from midnight to a time such as 18:00, as the clock shows them."""
    return 60 * int(clock_time[:2]) + int(clock_time[3:])


class NominationRules(Input, kw_only=True):
    """When nominations close and are matched, and what unused intraday rights lead to."""

    long_term_gate: ClockTime
    long_term_cutoff: ClockTime
    daily_gate: ClockTime
    daily_cutoff: ClockTime
    intraday_gate_minutes: Minutes
    intraday_cutoff_minutes: Minutes
    intraday_confirmation_minutes: Minutes
    match_intraday: bool
    """False where intraday nominations are matched in another system: no breaches are then counted."""
    match_long_term: bool = True
    """False where another system keeps the long-term rights, and matches their nominations."""
    breaches_to_exclude: Annotated[int, Meta(ge=1, le=10_000, description="a whole number, at least 1")]
    exclusion_months: Annotated[int, Meta(ge=1, le=120, description="whole months from 1 to 120")]


class InvoiceRules(Input, kw_only=True):
    """Which office invoices a timeframe, when payment is due, and what being late costs."""

    office: Annotated[str, Meta(description="the zone whose TSO invoices")]
    decimals: Literal[0, 1, 2]
    issue_working_days: Annotated[int, Meta(ge=1, le=10, description="whole days from 1 to 10")]
    """After the month's end for daily auctions, after the results for long-term ones."""
    due_days: Days
    due_working_days: Days
    due_not_before: DayOfMonth
    due_on_working_day: bool
    grace_working_days: Days
    bars: list[Timeframe]
    """What a participant is suspended from once the days of grace are over."""
    exchange_rate_of: Literal["invoice", "payment"]
    interest_margin_percent: Annotated[int, Meta(ge=0, le=100, description="whole percentage points from 0 to 100")]
    base_rate_months: Literal[1, 3, 6, 12] = 1
    """For how long the base rate is fixed, counted from January."""


class LongTermInvoiceRules(InvoiceRules, kw_only=True):
    """The rules for monthly and yearly invoices, with the dates of a yearly award's instalments."""

    first_issue_working_days: Days
    first_due_working_days: Days
    """Both for a yearly award's first instalment."""
    instalment_day: DayOfMonth
    """Of the month before, for an instalment that has no monthly invoice to go with."""


class SettlementRules(Input, kw_only=True):
    """Whether and how a border's auctions are invoiced, credited and shared between its TSOs."""

    enabled: bool
    restores_yearly: bool
    """Whether a yearly defaulter is restored by paying before the next monthly offer, and else loses the year."""
    pays_for_unused: bool
    credit_due_day: DayOfMonth
    statement_day: DayOfMonth
    """Of the next month, for daily auctions."""
    daily: InvoiceRules
    long_term: LongTermInvoiceRules
    long_term_statement_day: DayOfMonth = 5
    """Of the month of delivery."""
    daily_issue_after: Literal["month_end", "last_auction"] = "month_end"
    """From when `daily.issue_working_days` are counted."""
    release_working_days: Days = 0
    """A defaulter's capacity waits for payment until so long before the auction that would sell it. 0 releases it."""
    suspension_ends: Literal["at_payment", "next_noon"] = "at_payment"
    """The second is 12:00 on the day after the working day of the payment."""
    daily_wait_working_days: Days = 0
    """How long before a daily auction's day a monthly defaulter must have paid to bid in it."""

    def of(self, timeframe: Timeframe) -> InvoiceRules:
        """The rules for the invoices of daily and intraday auctions, or those that monthly and yearly ones share."""
        return self.daily if timeframe in BY_PERIOD else self.long_term


class TransferRules(Input, kw_only=True):
    """When long-term rights can be transferred, and how long the receiver has to confirm."""

    opens_days: Days
    closes_days: Days
    time: ClockTime
    confirmation_minutes: Minutes
    operator_working_days: Days
    operator_time: ClockTime


def check_order(**values: str | int) -> None:
    """Refuse settings that do not rise in the order given. In a name, __ stands for a dot."""
    for (first, early), (second, late) in pairwise((name.replace("__", "."), v) for name, v in values.items()):
        if early > late:  # type: ignore[operator]
            raise invalid(f"`{first}` is {early}; it must not exceed `{second}`, which is {late}.")
