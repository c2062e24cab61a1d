"""Long-term awards: listing them, marking a month paid or lost, and entering one made elsewhere."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import AWARDS, Award, AwardEntered, AwardLost, AwardPaid
from intraday.auctions.bids import HIGHEST_PRICE_CENTS
from intraday.auctions.offers import check_room
from intraday.book.rights import direction_of, new_cai
from intraday.gates.timetable import nomination_times
from intraday.market.access import Caller
from intraday.market.money import from_cents, to_cents
from intraday.market.months import Month
from intraday.market.participants import PARTICIPANTS
from intraday.market.refusals import Refusal, forbidden, invalid, not_found, quoted
from intraday.market.values import Day, Direction, Input, PositiveMw
from intraday.service.codec import read_table
from intraday.service.paging import Page, page_of
from intraday.service.participants import unknown_participant
from intraday.service.platform import Platform
from intraday.service.transaction import Sender, Transaction


class AwardsQuery(Page):
    direction: Direction | None = None
    month: Month | None = None
    holder: str | None = None


class Awards(Struct):
    awards: list[Award]
    next: str | None


class Marking(Input):
    month: Month
    status: Literal["paid", "lost"]


class OutsideAward(Input):
    holder: str
    timeframe: Literal["yearly", "monthly"]
    direction: Direction
    first_day: Day
    last_day: Day
    mw: PositiveMw
    price: Annotated[str, Meta(description='EUR/MWh as a string, such as "4.00"')] = "0.00"


async def list_awards(platform: Platform, reader: Caller, query: AwardsQuery) -> Awards:
    holder = query.holder if reader.is_staff else reader.name
    if query.holder not in (None, holder):
        raise forbidden("A participant sees only its own awards; leave `holder` out.")
    matching = {
        f"{award.first_day}/{award.cai}": award
        for desk in platform.desks_for(query.direction)
        for award in (await read_table(desk.replica.journal, AWARDS)).values()
        if query.direction in (None, award.direction)
        and query.month in (None, *award.months)
        and holder in (None, award.holder)
    }
    return Awards(*page_of(matching, query))


async def mark_award(platform: Platform, sender: Sender, cai: str, marking: Marking) -> Award:
    unknown = not_found(f"There is no long-term award with the CAI {quoted(cai)}.")
    if direction_of(cai) not in platform.directions:
        raise unknown

    async def act(transaction: Transaction) -> Award:
        award = await transaction.get(AWARDS, cai)
        if award is None:
            raise unknown
        if marking.month not in award.months:
            raise invalid(f"`month`: this award is for {', '.join(award.months)}.")
        if marking.status == "paid":
            await record_paid(transaction, award, marking.month)
        elif award.months[marking.month] == "paid":
            raise Refusal("already_paid", f"{marking.month} is paid and has become a right, which cannot be lost.")
        elif award.months[marking.month] == "promised":
            transaction.record(AwardLost(cai, award.holder, marking.month))
        return award

    return await platform.transact(platform.desk(direction_of(cai)).replica, sender, act, Award)


async def record_paid(transaction: Transaction, award: Award, month: str) -> None:
    """Turn a month's promise into rights. `award` must be the transaction's own."""
    if award.months[month] == "paid":
        return
    days, border = award.days_in(month), transaction.state.border
    usable = [day for day in days if transaction.stamp < nomination_times(border, award.timeframe, day).cutoff]
    if award.months[month] == "lost" and award.timeframe == "yearly":
        for auction in (await transaction.load(LONG_TERM_AUCTIONS)).values():
            alike = (auction.direction, auction.timeframe) == (award.direction, "monthly")
            if alike and auction.offered_mw and auction.sells_any_of(days[0], days[-1]):
                raise Refusal("deadline_missed", f"The capacity for {month} has been offered again in {auction.id}.")
    transaction.record(AwardPaid(award.cai, award.holder, month, usable))


async def enter_award(platform: Platform, sender: Sender, new: OutsideAward) -> Award:
    """Enter what was won at an auction held elsewhere. It is taken as paid."""
    desk, cents = platform.desk(new.direction), to_cents(new.price)
    for day in (new.first_day, new.last_day):
        platform.check_horizon(desk.border, day, platform.clock.now())
    span = 2 if new.timeframe == "monthly" else 1
    if new.first_day > new.last_day or new.first_day.timetuple()[:span] != new.last_day.timetuple()[:span]:
        raise invalid(f"`first_day` and `last_day` must be in order and within one {new.timeframe.removesuffix('ly')}.")
    if cents is None or not 0 <= cents <= HIGHEST_PRICE_CENTS:
        raise invalid(
            f'`price`: {quoted(new.price)} is not accepted; it must be EUR/MWh in whole cents, such as "4.00".'
        )
    if new.holder not in platform.market.state[PARTICIPANTS]:
        raise unknown_participant(new.holder)

    async def act(transaction: Transaction) -> Award:
        cai = new_cai(new.direction, new.timeframe)
        what = new.timeframe, new.direction, new.first_day, new.last_day, new.mw, from_cents(cents)
        transaction.record(AwardEntered(cai, new.holder, *what))
        award = transaction.state[AWARDS][cai]
        auctions, earlier = await transaction.load(LONG_TERM_AUCTIONS), await read_table(transaction.journal, AWARDS)
        check_room(award, auctions.values(), earlier.values())
        for month in award.months:
            await record_paid(transaction, award, month)
        return award

    return await platform.transact(desk.replica, sender, act, Award)
