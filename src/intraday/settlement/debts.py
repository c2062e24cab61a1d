"""Default and restoration: what an unpaid invoice costs, and what a late payment gives back."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from intraday.api.awards import Award
from intraday.auctions.auction import Auction
from intraday.auctions.awards import AwardLost, days_in
from intraday.engine.state import Event
from intraday.gates.timetable import local
from intraday.market.days import ONE_DAY
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.months import month_of
from intraday.market.procedures import SettlementRules
from intraday.settlement.dates import Calendar
from intraday.settlement.invoices import Balance, InvoiceDefaulted, YearForfeited

Consequence = Literal["right", "restoration", "forfeit"]


def last_day_of_grace(calendar: Calendar, balance: Balance) -> date | None:
    """The last day to pay before default; None for interest, which leads to no suspension."""
    return None if balance.is_interest else calendar.last_day_of_grace(balance.due)


def default_on(rules: SettlementRules, balance: Balance, award: Award | None) -> list[Event]:
    """The days of grace are over: the invoice is in default, and its month's promise is lost."""
    events: list[Event] = [InvoiceDefaulted(balance.number, balance.participant)]
    if award and award.months[balance.month] == "promised":
        events.append(AwardLost(award.cai, balance.participant, balance.month, rules.release_working_days > 0))
    return events


def last_day_before_release(calendar: Calendar, balance: Balance, award: Award, auctions: Iterable[Auction]) -> date:
    """The last day to pay for a reserved month; `date.max` while no long-term auction would sell it again."""
    days = days_in(award, balance.month)
    bidding_days = [
        day_of(parse_instant(auction.times.bids_open))
        for auction in auctions
        if (auction.direction, auction.timeframe) == (award.direction, "monthly")
        and auction.sells_any_of(days[0], days[-1])
        and auction.times.bids_open > (balance.defaulted_at or "")
    ]
    if not bidding_days:
        return date.max
    return calendar.office.working_days_after(min(bidding_days), -calendar.rules.release_working_days)


def suspension_ends(calendar: Calendar, balance: Balance, now: Stamp) -> tuple[Stamp, Stamp | None]:
    """When the suspension for a settled invoice ends, and when it does for daily auctions if that is later."""
    rules, office, paid_on = calendar.rules, calendar.office, balance.closed_on
    if paid_on is None or paid_on <= calendar.last_day_of_grace(balance.due):  # in time, but entered late
        return now, None
    until = daily = now
    if rules.suspension_ends == "next_noon":
        until = max(now, local(office.working_day_from(paid_on) + ONE_DAY, "12:00"))
    if balance.timeframe == "monthly" and balance.revenue_eur:
        daily = local(office.working_days_after(paid_on - ONE_DAY, rules.daily_wait_working_days) + ONE_DAY)
    return until, daily if daily > until else None


def forfeit_year(balance: Balance, award: Award) -> list[Event]:
    """The loss of a yearly award's later months. There is no event if none is left to lose."""
    months = [month for month, standing in award.months.items() if month > balance.month and standing == "promised"]
    if not months:
        return []
    forfeit = YearForfeited(balance.number, balance.participant, award.cai, months)
    return [forfeit, *(AwardLost(award.cai, award.holder, month) for month in months)]


def consequence_of_payment(
    calendar: Calendar, balance: Balance, award: Award, auctions: Iterable[Auction], paid_on: date
) -> Consequence | None:
    """What paying an award's invoice on this day does to the award. `auctions` are the long-term ones."""
    if award.months[balance.month] == "promised":
        return "right"
    if balance.defaulted_at is None:
        return None
    if paid_on <= (last_day_of_grace(calendar, balance) or paid_on):  # in time, but entered late
        return "restoration"
    if award.timeframe != "yearly" or not calendar.rules.restores_yearly:
        is_kept = paid_on <= last_day_before_release(calendar, balance, award, auctions)
        return "restoration" if calendar.rules.release_working_days and is_kept else None
    if paid_on < _next_offer_day(auctions, award, balance.defaulted_at):
        return "restoration"
    return "forfeit" if award.months[balance.month] == "lost" else None


def _next_offer_day(auctions: Iterable[Auction], award: Award, after: Stamp) -> date:
    offers = (
        day_of(parse_instant(auction.times.offer))
        for auction in auctions
        if (auction.direction, auction.timeframe) == (award.direction, "monthly")
        and (auction.stage != "cancelled" or auction.offered_mw)
        and auction.times.offer >= after
    )
    return min(offers, default=date.max)


def restorable_months(balance: Balance, award: Award, today: date) -> list[str]:
    """The forfeited months that are still lost, and have not begun."""
    return [month for month in balance.forfeited_months if award.months[month] == "lost" and month > month_of(today)]
