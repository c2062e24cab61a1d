"""Long-term awards: listing them, making a month a right, and entering one made elsewhere."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import AWARDS, Award, AwardEntered, AwardPaid
from intraday.auctions.bids import HIGHEST_PRICE_CENTS
from intraday.auctions.offers import check_room, taken_since_lost
from intraday.book.rights import new_cai
from intraday.gates.timetable import nomination_times
from intraday.market.access import Caller
from intraday.market.money import from_cents, to_cents
from intraday.market.months import Month
from intraday.market.participants import PARTICIPANTS
from intraday.market.refusals import Refusal, forbidden, invalid, quoted
from intraday.market.values import Day, Direction, Input, PositiveMw
from intraday.service.codec import read_table
from intraday.service.holdings import cut_new_right
from intraday.service.paging import Page, page_of
from intraday.service.participants import unknown_participant
from intraday.service.platform import Platform
from intraday.service.settlement.triggers import expect, resume
from intraday.service.transaction import Sender, Transaction
from intraday.settlement.billings import BILLINGS, Billing


class AwardsQuery(Page):
    direction: Direction | None = None
    month: Month | None = None
    holder: str | None = None


class Awards(Struct):
    awards: list[Award]
    next: str | None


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


async def offered_again(transaction: Transaction, award: Award, month: str) -> str | None:
    auctions, awards = await transaction.load(LONG_TERM_AUCTIONS), await transaction.load(AWARDS)
    return taken_since_lost(award, month, auctions.values(), awards.values())


async def record_paid(transaction: Transaction, award: Award, month: str) -> None:
    """Turn a month's promise into rights. `award` must be the transaction's own."""
    if award.months[month] == "paid":
        return
    if award.months[month] == "lost" and (auction := await offered_again(transaction, award, month)):
        raise Refusal("deadline_missed", f"The capacity for {month} has been offered again in {auction}.")
    days, border = award.days_in(month), transaction.state.border
    usable = [day for day in days if transaction.stamp < nomination_times(border, award.timeframe, day).cutoff]
    transaction.record(AwardPaid(award.cai, award.holder, month, usable))
    await cut_new_right(transaction, award.cai, award.direction, usable)
    if usable and (to_cents(award.price) or border.settlement.pays_for_unused):
        await expect(transaction, Billing("credits", month))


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
        if transaction.state[BILLINGS]:  # it may earn credit notes
            await resume(transaction)
        return award

    return await platform.transact(desk.replica, sender, act, Award)
