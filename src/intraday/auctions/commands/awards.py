"""Long-term awards: making a month a right, and entering one made elsewhere."""

from datetime import date

from intraday.api.awards import Award, OutsideAward
from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import AWARDS, AwardEntered, AwardPaid, days_in
from intraday.auctions.bids import HIGHEST_PRICE_CENTS
from intraday.auctions.offers import check_room, taken_since_lost
from intraday.book.queries.capacity import load_book
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import nomination_times
from intraday.market.ids import new_cai
from intraday.market.instants import day_of
from intraday.market.money import from_cents, to_cents
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.participants.register import PARTICIPANTS, unknown_participant


async def why_lost_for_good(transaction: Transaction, award: Award, month: str) -> str | None:
    """A sentence if a lost month cannot be given back: an auction leaves no room for it, or the border has ended."""
    if transaction.border.has_ended_before(days_in(award, month)[-1]):
        return f"The last delivery day of {transaction.border.name} is {transaction.border.last_day}."
    auctions, awards = await transaction.load(LONG_TERM_AUCTIONS), await transaction.load(AWARDS)
    auction = taken_since_lost(award, month, auctions.values(), awards.values())
    return auction and f"The capacity for {month} has been offered again in {auction}."


async def record_paid(transaction: Transaction, award: Award, month: str) -> None:
    """Turn a month's promise into rights. `award` must be the transaction's own."""
    if award.months[month] == "paid":
        return
    if award.months[month] == "lost" and (reason := await why_lost_for_good(transaction, award, month)):
        raise Refusal("deadline_missed", reason)
    usable = [day for day in days_in(award, month) if await _can_be_nominated(transaction, award, day)]
    transaction.record(AwardPaid(award.cai, award.holder, month, usable))
    await transaction.follow_up()


async def _can_be_nominated(transaction: Transaction, award: Award, day: date) -> bool:
    """Before the cut-off, unless a clock that was wrong has had the day sold already."""
    if transaction.stamp >= nomination_times(transaction.border, award.timeframe, day).cutoff:
        return False
    book = await load_book(transaction, day)
    return not (book.has_sold_after("long_term") or "long_term" in book.terms(award.direction).confirmed)


async def enter_award(platform: Platform, sender: Sender, new: OutsideAward) -> Award:
    """Enter long-term rights that were allocated elsewhere. They are taken as paid."""
    mirror, cents = platform.mirror(new.direction), to_cents(new.price)
    for day in (new.first_day, new.last_day):
        platform.check_horizon(mirror.border, day, platform.clock.now())
    mirror.border.check_matches(new.timeframe, max(new.first_day, min(new.last_day, day_of(platform.clock.now()))))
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
        transaction.border.check_not_ended(new.last_day)
        cai = new_cai(new.direction, new.timeframe)
        what = new.timeframe, new.direction, new.first_day, new.last_day, new.mw, from_cents(cents)
        transaction.record(AwardEntered(cai, new.holder, *what))
        award = transaction.state[AWARDS][cai]
        auctions, earlier = await transaction.load(LONG_TERM_AUCTIONS), await transaction.mirror.read(AWARDS)
        check_room(award, auctions.values(), earlier.values())
        for month in award.months:
            await record_paid(transaction, award, month)

        return award

    return await platform.transact(mirror, sender, act, Award)
