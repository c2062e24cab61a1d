"""Step 1: stamping a request, and the checks that need no store."""

from datetime import date
from functools import lru_cache

from msgspec import structs

from intraday.api.requests import CapacityRequest
from intraday.book.decisions import EXPIRED, NO_PROFILES, Extras, Request
from intraday.book.queries.capacity import resident_book
from intraday.engine.callers import Caller
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform, clock_in_doubt
from intraday.gates.intraday import IntradayGate, intraday_gate
from intraday.market.instants import Instant, Stamp, from_datetime, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.market.rules import Rules
from intraday.participants.register import PARTICIPANTS
from intraday.store.connection import StoreUnavailable

_stamp = lru_cache(maxsize=1)(stamp)
"""Requests that are read together have one time."""


class Admission:
    """One border's checks. What they find in the rules and the register is kept until either changes."""

    def __init__(self, platform: Platform, mirror: JournalMirror) -> None:
        self._platform, self._mirror = platform, mirror
        self._open_gates: dict[date, tuple[IntradayGate, Rules]] = {}
        self._eligible: set[str] = set()
        """The participants that may trade here whatever the time."""
        platform.market.on_events.insert(0, self._forget)
        platform.market.on_rewind.insert(0, self._forget)
        mirror.on_rules.insert(0, self._forget)
        mirror.on_rewind.insert(0, self._forget)

    def _forget(self, *_: object) -> None:
        self._open_gates.clear()
        self._eligible.clear()

    def admit(self, caller: Caller, asked: CapacityRequest, arrival: Instant, now: Instant) -> Request:
        """The request as it goes to the store, or a Refusal. Nothing is awaited, so stamps and queue agree."""
        platform, mirror, day, name = self._platform, self._mirror, asked.day, caller.name
        border = mirror.state.border
        if not platform.clock.trusted:
            raise clock_in_doubt()
        if caller.tso is not None or caller.scope != "full":
            caller.check_may_write()
            caller.check_border(border)
        gate, rules = (known := self._open_gates.get(day)) or (intraday_gate(border, day), border.on(day))
        periods = gate.delivery.checked(asked.periods)
        mw, extras = asked.mw, None
        if type(mw) is not int or asked.valid_until is not None:
            mw, extras = _with_extras(asked)
        min_mw = asked.min_mw or mw
        if min_mw > mw:
            raise invalid(f"`min_mw` is {min_mw}; it must not exceed `mw`, which is {mw}.")
        arrival = gate.stamped(arrival, now)
        objection = gate.objection(periods[0], arrival)
        at = _stamp(arrival)
        if rules.intraday_auctions and objection != "gate_closed":
            # An auction never starts again, so a book that lags behind the store can only keep a request out.
            until = resident_book(mirror, day).reserved_until(asked.direction, periods, at)
            if until:
                objection, extras = "gate_not_open", structs.replace(extras or Extras(), reserved_until=until)
        if objection:
            platform.check_horizon(border, day, now)
        elif known is None:
            self._open_gates[day] = gate, rules
        if extras and extras.valid_until and at > extras.valid_until:
            objection = EXPIRED
        if not objection and mirror.awaits_jobs(day):
            raise Refusal("unavailable", f"The schedules for {day} are not confirmed yet; send the same id again.")
        if platform.stopping or not (mirror.online and platform.market.online):
            raise StoreUnavailable("the journal is offline")
        platform.keep_to_rate(name)
        # Even a request that fails here goes to the store: its id may have an earlier answer, and if not,
        # the rejection is a decision to be journalled.
        if name not in self._eligible and not self._may_trade(name, rules, at):
            objection = "not_eligible"
        request = Request(at, name, caller.token, asked.id, asked.direction, day, periods, mw, min_mw, objection)
        if extras:
            request.extras = extras
            if extras.profile_mw and not rules.intraday_profiles:
                request.outcome = NO_PROFILES
        return request

    def _may_trade(self, name: str, rules: Rules, at: Stamp) -> bool:
        participant, border = self._platform.market.state[PARTICIPANTS][name], self._mirror.border
        may_trade = participant.may_trade(border, rules, "intraday", at)
        if may_trade and not participant.may_lapse(border):
            self._eligible.add(name)
        return may_trade


def _with_extras(asked: CapacityRequest) -> tuple[int, Extras]:
    """The largest MW of a request that has a profile or a deadline, and those two as they are stored."""
    valid_until = None if asked.valid_until is None else stamp(from_datetime(asked.valid_until))
    if isinstance(asked.mw, int):
        return asked.mw, Extras(None, valid_until)
    if asked.min_mw is not None:
        raise invalid("A profile is granted whole or not at all; leave `min_mw` out, or send one number as `mw`.")
    if len(asked.mw) != len(asked.periods):
        wanted = f"{len(asked.periods)}, one for each of `periods`"
        raise invalid(f"`mw` has {len(asked.mw)} values; send {wanted}, or a single number.")
    return max(asked.mw), Extras([mw for _, mw in sorted(zip(asked.periods, asked.mw, strict=True))], valid_until)
