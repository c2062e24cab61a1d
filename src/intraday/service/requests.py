"""An intraday request, from its arrival to the queue, and the result that answers it."""

import asyncio
import math
from datetime import date

from msgspec import Struct

from intraday.book.decisions import Decision, Request
from intraday.gates.intraday import intraday_gate
from intraday.market.access import Caller
from intraday.market.borders import Border
from intraday.market.instants import Stamp, stamp
from intraday.market.participants import PARTICIPANTS
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import Day, Direction, Input, MessageId, Periods, PositiveMw
from intraday.service.allocation import Reply
from intraday.service.platform import Desk, Platform
from intraday.service.rates import Bucket
from intraday.service.transaction import Sender, recall, receipt_for
from intraday.store.connection import StoreUnavailable


class CapacityRequest(Input):
    id: MessageId
    direction: Direction
    day: Day
    periods: Periods
    mw: PositiveMw
    min_mw: PositiveMw | None = None


class Result(Struct, tag="result", omit_defaults=True, gc=False):
    id: str
    status: str
    direction: str
    day: date
    periods: list[int]
    seq: int
    received_at: Stamp
    cai: str | None = None
    mw: int | None = None
    code: str | None = None
    message: str | None = None
    available_mw: int | None = None


def submit(platform: Platform, caller: Caller, asked: CapacityRequest, reply: Reply) -> None:
    """Stamp a request and queue it, or raise a Refusal. Nothing is awaited, so stamps and queue agree."""
    desk = platform.desk(asked.direction)
    desk.allocator.enqueue(_admit(platform, desk, caller, asked), reply)


def _admit(platform: Platform, desk: Desk, caller: Caller, asked: CapacityRequest) -> Request:
    now, border = platform.clock.now(), desk.border
    gate = intraday_gate(border, asked.day)
    periods = gate.delivery.checked(asked.periods)
    min_mw = asked.min_mw or asked.mw
    if min_mw > asked.mw:
        raise invalid(f"`min_mw` is {min_mw}; it must not exceed `mw`, which is {asked.mw}.")
    objection = gate.objection(periods[0], now)
    if objection:
        platform.check_horizon(border, asked.day, now)
    elif desk.awaits_jobs(asked.day):
        raise Refusal("unavailable", f"The schedules for {asked.day} are not confirmed yet; send the same id again.")

    if platform.stopping or not (desk.replica.online and platform.market.online):
        raise StoreUnavailable("the journal is offline")
    keep_to_rate(platform, caller.name)

    # Even a request that fails here goes to the store: its id may have an earlier answer, and if not,
    # the rejection is a decision to be journalled.
    received_at = stamp(now)
    if not platform.market.state[PARTICIPANTS][caller.name].may_trade(border.name, "intraday", received_at):
        objection = "not_eligible"
    return Request(
        received_at,
        caller.name,
        caller.token,
        asked.id,
        asked.direction,
        asked.day,
        periods,
        asked.mw,
        min_mw,
        objection,
    )


def keep_to_rate(platform: Platform, participant: str) -> None:
    rate = platform.limits.requests_per_second
    if not rate:
        return
    bucket = platform.request_rates.get(participant)
    if bucket is None:
        bucket = platform.request_rates[participant] = Bucket(rate)
    if wait := bucket.spend():
        message = f"A participant may send {rate} requests a second; wait, then send this one again."
        raise Refusal("rate_limited", message, retry_after_ms=math.ceil(wait * 1000))


async def decide(platform: Platform, sender: Sender, asked: CapacityRequest) -> Result:
    """Submit a request and wait for its result."""
    desk = platform.desk(asked.direction)
    request = _admit(platform, desk, sender.caller, asked)
    if sender.idempotency_key:
        # The id already makes a repeat harmless. This only stops one key from serving two requests. It comes
        # after admission, so that a refusal leaves the key unused and the wait cannot make a request miss its gate.
        receipt = receipt_for(sender, None)
        if earlier := await desk.replica.journal.claim_receipt(sender.receipt_key, receipt):
            recall(earlier, sender, object)
        if platform.stopping:
            raise StoreUnavailable("the server is stopping")

    answered: asyncio.Future[Decision | Refusal] = asyncio.get_running_loop().create_future()
    desk.allocator.enqueue(request, lambda _, outcome: answered.set_result(outcome))
    outcome = await asyncio.shield(answered)
    if isinstance(outcome, Refusal):
        raise outcome
    return result_of(outcome, desk.border)


def result_of(decision: Decision, border: Border) -> Result:
    d = decision
    if d.cai is not None:
        return Result(d.id, "accepted", d.direction, d.day, d.periods, d.seq, d.received_at, d.cai, d.amount_mw)
    result = Result(d.id, "rejected", d.direction, d.day, d.periods, d.seq, d.received_at)
    result.code, result.message = d.outcome, why_rejected(d, border)
    if d.outcome == "insufficient_atc":
        result.available_mw = d.amount_mw
    return result


def why_rejected(decision: Decision, border: Border) -> str:
    match decision.outcome:
        case "insufficient_atc":
            return (
                f"{decision.amount_mw} MW is available in every one of these periods, "
                f"and the request needs at least {decision.min_mw} MW."
            )
        case "gate_not_open":
            opens = stamp(intraday_gate(border, decision.day).opens)
            return f"Requests for {decision.day} are taken from {opens}."
        case "gate_closed":
            closed = stamp(intraday_gate(border, decision.day).closes(decision.periods[0]))
            return f"The gate for period {decision.periods[0]} closed at {closed}; ask for later periods."
        case "not_published":
            return "Not all of these periods have an NTC yet; ask again, with a new id, once they do."
        case "halted":
            return "Allocation is halted in at least one of these periods; ask for others."
        case _:
            return f"Only an active participant registered for intraday on {border.name} may request."
