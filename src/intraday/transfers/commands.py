"""Proposing and answering transfers, and returning yearly MW.

Each is one command on the border's journal, which commits only if no other came between. So of two transfers
that race for the same MW, the second sees what the first has taken or reserved.
"""

from datetime import date

from msgspec import structs

from intraday.api.awards import NewReturn, Return
from intraday.api.book import Right
from intraday.api.transfers import NewTransfer, Transfer, TransferAnswer
from intraday.auctions.auction import LONG_TERM_AUCTIONS
from intraday.auctions.awards import AWARDS
from intraday.auctions.jobs import update_offer
from intraday.auctions.queries.auctions import find_auction, mirror_of_auction
from intraday.auctions.queries.offices import read_calendar
from intraday.auctions.queries.returns import held_on
from intraday.auctions.returns import ReturnNotified, being_returned, check_return_window
from intraday.book.rights import RIGHTS
from intraday.engine.agenda import Job
from intraday.engine.callers import Sender
from intraday.engine.jobs import schedule, withdraw
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import later, nomination_times
from intraday.market.ids import new_cai, new_id
from intraday.market.instants import MINUTE, local_text, stamp
from intraday.market.months import days_from, month_of
from intraday.market.refusals import Refusal, forbidden, invalid, not_found, quoted
from intraday.market.values import BY_PERIOD
from intraday.nominations.nomination import NOMINATIONS
from intraday.participants.queries import bars_on
from intraday.participants.register import PARTICIPANTS, unknown_participant
from intraday.transfers.jobs import LAPSE
from intraday.transfers.transfer import (
    TRANSFERS,
    TransferConfirmed,
    TransferEnded,
    TransferProposed,
    check_amount,
    check_transfer_window,
    check_written_request,
    reserved_by,
)


def _unknown_right(cai: str, day: date) -> Refusal:
    """The same answer whether the right is missing or someone else's."""
    return not_found(f"There is no yearly or monthly right {quoted(cai)} for {day} that you can transfer.")


async def _transferable(transaction: Transaction, cai: str, day: date) -> Right:
    caller, right = transaction.caller, await transaction.get(RIGHTS.of(day), cai)
    award = await transaction.get(AWARDS, cai)
    owner = right or award
    if owner is None or not (caller.is_staff or owner.holder == caller.name):
        raise _unknown_right(cai, day)
    if award and (standing := award.months.get(month_of(day), "paid")) != "paid":
        raise Refusal("not_paid", f"Only a paid right can be transferred, and {month_of(day)} of {cai} is {standing}.")
    if right is None or right.timeframe in BY_PERIOD:
        raise _unknown_right(cai, day)
    return right


async def _check(platform: Platform, transaction: Transaction, t: Transfer) -> None:
    """When it is proposed, and again when it is confirmed: there may have been a curtailment since."""
    border, now = transaction.border, transaction.stamp
    bars_on(transaction.mirror).check(t.giver, t.first_day, t.timeframe, now, "transfer")
    receiver = (await platform.market.read(PARTICIPANTS, t.receiver)).get(t.receiver)
    if receiver is None:
        raise unknown_participant(t.receiver)
    if not receiver.may_trade(border, border.on(t.first_day), t.timeframe, now):
        message = f"The receiver must be an active participant registered for {t.timeframe} rights on {border.name}."
        raise Refusal("not_eligible", message)
    await _check_amount(transaction, t)


async def _check_amount(transaction: Transaction, part: Transfer | Return) -> None:
    """What is passed on or given back must be held throughout, and not be nominated or kept for another such use."""
    cai, own = part.cai, part.id if isinstance(part, Transfer) else part.auction
    transfers = [x for x in (await transaction.mirror.read(TRANSFERS)).values() if x.cai == cai and x.id != own]
    auctions = [x for x in (await transaction.load(LONG_TERM_AUCTIONS)).values() if x.id != own]
    for day in days_from(part.first_day, part.last_day):
        held = await held_on(transaction, cai, day)
        nomination = (await transaction.mirror.read(NOMINATIONS.of(day), cai)).get(cai)
        pairs = nomination.pairs.values() if nomination else ()
        nominated = [sum(pair.sent("holder", index) for pair in pairs) for index in range(len(held))]
        reserved = being_returned(auctions, cai, day) + sum(reserved_by(x, day, transaction.stamp) for x in transfers)
        check_amount(transaction.border.day(day), cai, held, part.mw, reserved, nominated)


async def propose_transfer(platform: Platform, sender: Sender, new: NewTransfer) -> Transfer:
    """Propose a transfer; from an operator, enter both sides' written request.

    A holder's awaits the receiver's confirmation. An operator's is final at once.
    """
    caller = sender.caller
    mirror = platform.mirror_of_cai(new.cai, _unknown_right(new.cai, new.first_day))
    mirror.border.check_matches("long_term", new.first_day)
    for day in (new.first_day, new.last_day):
        platform.check_horizon(mirror.border, day, platform.clock.now())
    if new.first_day > new.last_day:
        raise invalid("`first_day` must not be after `last_day`.")
    if not caller.is_staff:
        platform.keep_to_rate(caller.name)

    async def act(transaction: Transaction) -> Transfer:
        border, now = transaction.border, transaction.stamp
        rules = border.on(new.first_day).transfers
        right, *_ = [await _transferable(transaction, new.cai, day) for day in days_from(new.first_day, new.last_day)]
        if new.receiver == right.holder:
            raise invalid("`receiver` is the holder itself; name another participant.")
        if caller.is_staff:
            office = await read_calendar(platform, border, border.invoicing(month_of(new.first_day)).long_term.office)
            check_written_request(rules, office, new.first_day, now)
        else:
            check_transfer_window(rules, new.first_day, new.last_day, now)
        # However the window is configured, the receiver must still be able to nominate.
        if now > (gate := nomination_times(border, right.timeframe, new.first_day).gate):
            raise Refusal(
                "gate_closed", f"Nominations for {new.first_day} closed at {local_text(gate)}.", deadline=gate
            )
        transfer = Transfer(
            **structs.asdict(new),
            id=new_id(border.name, "transfer"),
            award=right.award or right.cai,
            giver=right.holder,
            timeframe=right.timeframe,
            direction=right.direction,
            proposed_at=now,
            confirm_by=min(gate, later(now, rules.confirmation_minutes * MINUTE)),
            by_operator=caller.is_staff,
        )
        await _check(platform, transaction, transfer)
        transaction.record(TransferProposed(new.cai, transfer))
        if caller.is_staff:
            _confirm(transaction, transfer)
        else:
            title = f"Let the transfer {transfer.id} lapse"
            await schedule(transaction, Job(LAPSE, transfer.id, later(transfer.confirm_by, 1), title, transfer.id))
        return transaction.state[TRANSFERS][transfer.id]

    return await platform.transact(mirror, sender, act, Transfer)


def _confirm(transaction: Transaction, t: Transfer) -> None:
    cai = new_cai(t.direction, t.timeframe)
    transaction.record(TransferConfirmed(t.id, t.cai, t.giver, t.receiver, cai, t.first_day, t.last_day, t.mw))


async def answer_transfer(platform: Platform, sender: Sender, key: str, given: TransferAnswer) -> Transfer:
    """Confirm, decline or withdraw a transfer."""
    eic, unknown = sender.caller.name, not_found(f"You have no transfer {quoted(key)}; GET /transfers lists yours.")
    mirror = platform.mirror_of_id(key, unknown)
    platform.keep_to_rate(eic)

    async def act(transaction: Transaction) -> Transfer:
        t = await transaction.get(TRANSFERS, key)
        if t is None or eic not in (t.giver, t.receiver):
            raise unknown
        if eic != (t.giver if given.status == "withdrawn" else t.receiver):
            raise forbidden("The receiver confirms or declines a transfer, and the giver withdraws it.")
        if t.status == given.status:
            return t
        if t.status == "lapsed" or (t.status == "pending" and transaction.stamp > t.confirm_by):
            minutes = mirror.border.on(t.first_day).transfers.confirmation_minutes
            message = f"A transfer lapses unless it is confirmed within {minutes} minutes; "
            message += f"that was by {local_text(t.confirm_by)}."
            raise Refusal("deadline_missed", message, deadline=t.confirm_by)
        if t.status != "pending":
            raise Refusal("already_decided", f"This transfer has been {t.status}, which is final.")
        if given.status == "confirmed":
            await _check(platform, transaction, t)
            _confirm(transaction, t)
        else:
            transaction.record(TransferEnded(t.id, t.cai, t.giver, t.receiver, given.status))
        await withdraw(transaction, LAPSE, key)
        return t

    return await platform.transact(mirror, sender, act, Transfer)


async def give_back(platform: Platform, sender: Sender, key: str, new: NewReturn) -> Return:
    """Return yearly MW, to be sold in a monthly auction. A notice replaces the last for that CAI, and 0 withdraws."""
    eic, arrival, mirror = sender.caller.name, stamp(platform.clock.now()), mirror_of_auction(platform, key)
    platform.keep_to_rate(eic)

    async def act(transaction: Transaction) -> Return:
        auction = await find_auction(transaction, key)
        check_return_window(transaction.border, auction, arrival)
        right = await transaction.get(RIGHTS.of(auction.first_day), new.cai)
        promised = await transaction.get(AWARDS, new.cai)
        owned = right or promised
        if owned is None or (owned.holder, owned.timeframe, owned.direction) != (eic, "yearly", auction.direction):
            raise not_found(f"You have no yearly right {quoted(new.cai)} for the direction and days of {key}.")
        award = (right and right.award) or new.cai
        given = Return(key, new.cai, award, eic, auction.first_day, auction.last_day, new.mw)
        if new.mw:
            bars_on(mirror).check(eic, auction.first_day, "yearly", arrival, "transfer")
            await _check_amount(transaction, given)
        transaction.record(ReturnNotified(key, new.cai, given))
        if auction.stage == "offered":
            await update_offer(transaction, auction)
        return given

    return await platform.transact(mirror, sender, act, Return)
