"""What must hold of all that auctions have sold, whatever their rules were. `verify` asks it of a replayed journal."""

from collections import Counter
from collections.abc import Iterator
from operator import add

from intraday.api.awards import Award
from intraday.auctions.auction import AUCTIONS, Auction
from intraday.auctions.awards import AWARDS, held_by_period, most_held
from intraday.auctions.bids import bids_of, binding
from intraday.auctions.credit import counted_hours
from intraday.auctions.results import OUTCOMES, RESULTS, hourly_cents, won_by_period
from intraday.book.rights import RIGHTS
from intraday.engine.state import State
from intraday.market.instants import local_text
from intraday.market.months import days_from


def oversales(state: State) -> Iterator[str]:
    """Each place where more was sold than offered, is held than was won, or is owed than a credit limit allowed."""
    for name, auctions in list(state.tables.items()):
        for auction in auctions.values() if name.startswith(f"{AUCTIONS.name}:") else ():
            if auction.id in state[RESULTS]:
                yield from _of_auction(state, auction)
    for award in state[AWARDS].values():
        if award.reductions or award.returned:
            yield from _of_award(state, award)


def _of_auction(state: State, auction: Auction) -> Iterator[str]:
    results, outcomes, sold = state[RESULTS][auction.id], state[OUTCOMES.of(auction.id)], Counter[int]()
    hours = counted_hours(auction, state.border)
    for sent in binding(list(state[bids_of(auction)].values())):
        if outcome := outcomes.get(sent.participant):
            sold.update(dict(enumerate(won_by_period(sent, outcome.awarded_mw, len(results.periods)), 1)))
            room = outcome.credit_cents
            if room is not None and hours * hourly_cents(sent, outcome.awarded_mw, results) > room:
                yield f"{auction.id}: {sent.participant} has won more than its credit limit allowed."
    for each in results.periods:
        if not sold[each.period] == each.allocated_mw <= each.offered_mw:
            figures = f"{sold[each.period]} MW won, {each.allocated_mw} allocated and {each.offered_mw} offered"
            yield f"{auction.id}: period {each.period} has {figures}."
    awards = [each for each in state[AWARDS].values() if each.auction == auction.id] if results.reductions else []
    for span in results.reductions:
        if most_held(awards, span.start, span.end) > (span.offered_mw or 0):
            yield f"{auction.id}: its awards exceed the reduced offer from {local_text(span.start)}."


def _of_award(state: State, award: Award) -> Iterator[str]:
    for day in days_from(award.first_day, award.last_day):
        rights = [each for each in state[RIGHTS.of(day)].values() if award.cai in (each.cai, each.award)]
        held = map(sum, zip(*(map(add, each.mw, each.curtailed_mw) for each in rights), strict=True))
        due = held_by_period(award, state.border.day(day)) if rights else []
        if any(min(each.mw) < 0 for each in rights) or any(mw > most for mw, most in zip(held, due, strict=True)):
            yield f"{award.cai}: its rights for {day} do not fit what reductions and returns have left."
