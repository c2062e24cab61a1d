"""Step 1: stamping a request, and the checks that need no store."""

from functools import lru_cache

from intraday.api.requests import CapacityRequest
from intraday.book.decisions import Request
from intraday.engine.callers import Caller
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, clock_in_doubt
from intraday.gates.intraday import intraday_gate
from intraday.market.instants import Instant, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.participants.register import PARTICIPANTS
from intraday.store.connection import StoreUnavailable

_stamp = lru_cache(maxsize=1)(stamp)
"""Requests that are read together have one time."""


def admit(
    platform: Platform, mirror: JournalMirror, caller: Caller, asked: CapacityRequest, arrival: Instant
) -> Request:
    """The request as it goes to the store, or a Refusal. Nothing is awaited, so stamps and queue agree."""
    clock = platform.clock
    now, border = clock.now(), mirror.border
    if not clock.trusted:
        raise clock_in_doubt()
    if caller.tso is not None:
        caller.check_border(border)
    gate = intraday_gate(border, asked.day)
    periods = gate.delivery.checked(asked.periods)
    min_mw = asked.min_mw or asked.mw
    if min_mw > asked.mw:
        raise invalid(f"`min_mw` is {min_mw}; it must not exceed `mw`, which is {asked.mw}.")
    arrival = gate.stamped(arrival, now)
    objection = gate.objection(periods[0], arrival)
    if objection:
        platform.check_horizon(border, asked.day, now)
    elif mirror.awaits_jobs(asked.day):
        raise Refusal("unavailable", f"The schedules for {asked.day} are not confirmed yet; send the same id again.")
    if platform.stopping or not (mirror.online and platform.market.online):
        raise StoreUnavailable("the journal is offline")
    platform.keep_to_rate(caller.name)
    # Even a request that fails here goes to the store: its id may have an earlier answer, and if not,
    # the rejection is a decision to be journalled.
    at = _stamp(arrival)
    if not platform.market.state[PARTICIPANTS][caller.name].may_trade(border, "intraday", at):
        objection = "not_eligible"
    return Request(
        at, caller.name, caller.token, asked.id, asked.direction, asked.day, periods, asked.mw, min_mw, objection
    )
