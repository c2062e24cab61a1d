"""Sending nominations, and showing both sides where they differ."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.book.capacity import KIND_OF
from intraday.book.day import Values
from intraday.book.rights import Right, direction_of
from intraday.gates.agenda import Job
from intraday.gates.timetable import nomination_times
from intraday.market.access import Caller
from intraday.market.eic import check_eic
from intraday.market.instants import Stamp, stamp
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.market.values import Day, Direction, Input, Mw, Timeframe
from intraday.nominations.nomination import NOMINATIONS, Nominated, Nomination, Side, Statement, check_statement
from intraday.service.codec import read_table
from intraday.service.jobs.scheduling import schedule
from intraday.service.nominations.matching import INTRADAY_CONFIRMATION
from intraday.service.paging import Page, page_of
from intraday.service.platform import Platform
from intraday.service.requests import keep_to_rate
from intraday.service.rights import find_right
from intraday.service.transaction import Sender, Transaction


class NewNomination(Input):
    counterpart: Annotated[str, Meta(description="the EIC of the other side")]
    mw: Annotated[list[Mw], Meta(max_length=100, description="a list of whole MW, one for each period of the day")]
    direction: Direction | None = None
    """By default the right's. A wrong one is taken, and matches as zero."""


class NominationView(Struct):
    cai: str
    day: date
    direction: str
    timeframe: Timeframe
    holder: str
    counterpart: str
    status: Literal["matching", "mismatched", "accepted", "partly_accepted", "rejected"]
    """The first two before the cut-off; the others once every nominated period has been matched."""
    holder_mw: list[int] | None
    counterpart_mw: list[int] | None
    wrong_direction: list[Side]
    mismatched_periods: list[int]
    confirmed_mw: Values
    curtailed_mw: list[int]


class NominationsQuery(Page, kw_only=True):
    day: Day
    direction: Direction | None = None
    cai: str | None = None
    mismatched: bool = False


class Nominations(Struct):
    nominations: list[NominationView]
    next: str | None


def view_of(nomination: Nomination, counterpart: str) -> NominationView:
    n, pair = nomination, nomination.pairs[counterpart]
    wanted = [max(pair.sent("holder", i), pair.sent("counterpart", i)) for i in range(len(pair.confirmed_mw))]
    mismatched = [i + 1 for i, mw in enumerate(wanted) if pair.agreed(n.direction, i) != mw]
    matched = [(mw or 0) + cut for mw, cut in zip(pair.confirmed_mw, pair.curtailed_mw, strict=True)]
    pending = [mw for mw, confirmed in zip(wanted, pair.confirmed_mw, strict=True) if confirmed is None]
    is_final = not any(pending) and len(pending) < len(wanted)
    return NominationView(
        n.cai,
        n.day,
        n.direction,
        n.timeframe,
        n.holder,
        counterpart,
        ("accepted" if matched == wanted else "partly_accepted" if any(matched) else "rejected")
        if is_final
        else ("mismatched" if mismatched else "matching"),
        pair.sides["holder"].mw if "holder" in pair.sides else None,
        pair.sides["counterpart"].mw if "counterpart" in pair.sides else None,
        [side for side, statement in pair.sides.items() if statement.direction != n.direction],
        mismatched,
        pair.confirmed_mw,
        pair.curtailed_mw,
    )


def _unknown(cai: str, day: date) -> Refusal:
    """The same answer whether the right is missing or someone else's."""
    return not_found(f"Neither you nor the counterpart you name holds a right {quoted(cai)} for {day}.")


async def nominate(platform: Platform, sender: Sender, cai: str, day: date, new: NewNomination) -> NominationView:
    arrival = stamp(platform.clock.now())
    if direction_of(cai) not in platform.directions:
        raise _unknown(cai, day)
    keep_to_rate(platform, sender.caller.name)

    async def act(transaction: Transaction) -> NominationView:
        return await record_nomination(platform, transaction, sender.caller.name, cai, day, new, arrival)

    return await platform.transact(platform.desk(direction_of(cai)).replica, sender, act, NominationView)


async def record_nomination(
    platform: Platform, transaction: Transaction, eic: str, cai: str, day: date, new: NewNomination, arrival: Stamp
) -> NominationView:
    border = transaction.state.border
    check_eic(new.counterpart)
    if new.direction not in (None, *border.directions):
        raise invalid(f"`direction` must be {' or '.join(border.directions)}, or be left out.")
    right = await find_right(platform.desk(border.name), cai, day)
    if right is None or right.holder not in (eic, new.counterpart) or arrival < (right.shown_from or ""):
        raise _unknown(cai, day)
    if right.timeframe == "intraday" and not border.nominations.match_intraday:
        raise Refusal("matched_elsewhere", f"Intraday nominations for {border.name} are sent to another system.")
    if KIND_OF.get(right.timeframe) in (await transaction.book(day)).terms(right.direction).confirmed:
        arrival = max(
            arrival, nomination_times(border, right.timeframe, day).cutoff
        )  # it lost a race with the matching

    sides: list[Side] = ["holder"] if eic == right.holder else []
    sides += ["counterpart"] if new.counterpart == right.holder else []
    counterpart = new.counterpart if eic == right.holder else eic
    statement = Statement(new.mw, new.direction or right.direction, arrival)
    check_statement(border, right, await transaction.get(NOMINATIONS.of(day), cai), counterpart, sides[0], statement)
    transaction.record(
        Nominated(cai, day, right.direction, right.holder, counterpart, right.timeframe, sides, statement)
    )
    if right.timeframe == "intraday":
        await _schedule_confirmations(transaction, right, new.mw)
    return view_of(transaction.state[NOMINATIONS.of(day)][cai], counterpart)


async def _schedule_confirmations(transaction: Transaction, right: Right, mw: list[int]) -> None:
    for period in (period for period, value in enumerate(mw, 1) if value):
        times = nomination_times(transaction.state.border, "intraday", right.day, period)
        if transaction.stamp <= times.confirmation:
            title = f"Confirm intraday nominations for period {period} of {right.day}"
            job = Job(INTRADAY_CONFIRMATION, f"{right.day}/{period}", times.confirmation, title, str(right.day))
            await schedule(transaction, job)


async def list_nominations(platform: Platform, reader: Caller, query: NominationsQuery) -> Nominations:
    matching = {}
    for desk in platform.desks_for(query.direction):
        keys = [query.cai] if query.cai else []
        for nomination in (await read_table(desk.replica.journal, NOMINATIONS.of(query.day), *keys)).values():
            for counterpart in nomination.pairs if query.direction in (None, nomination.direction) else ():
                if reader.is_staff or reader.name in (nomination.holder, counterpart):
                    matching[f"{nomination.cai}/{counterpart}"] = view_of(nomination, counterpart)
    shown = {key: view for key, view in matching.items() if view.mismatched_periods or not query.mismatched}
    return Nominations(*page_of(shown, query))
