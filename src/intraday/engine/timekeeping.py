"""Whether a real market's clock can be believed, and what an administrator does when it was wrong."""

import asyncio
import contextlib
from functools import cache
from pathlib import Path

from intraday.api.platform import Time, TrueTime
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.setup import ClockSetBack, TimeAccepted
from intraday.engine.state import Entry
from intraday.engine.transaction import Transaction
from intraday.gates.clock import TOLERANCE, Clock
from intraday.market.instants import HOUR, MINUTE, SECOND, Instant, from_datetime, local_text, parse_instant, stamp
from intraday.market.refusals import Refusal, invalid
from intraday.store.connection import StoreUnavailable

_WATCH_SECONDS = 0.25
_BY_HAND = 5 * MINUTE
"""How far off a time that a person has typed may be."""


async def resume_clock(platform: Platform) -> None:
    """At start-up. A restart must neither reopen a gate, nor make a step believed that the last server had seen."""
    clock = platform.clock
    if _boot() and (origin := await platform.market.journal.clock_origin(_boot())) is not None:
        clock.count_from(origin)
    await refuse_skew(platform)
    now, latest = clock.now(), await time_reached(platform)
    _refuse_long_wait(now, latest)
    clock.resume_from(latest)


async def time_reached(platform: Platform) -> Instant:
    """The latest time in the store: of a journal's last commit, or of a server's sign of life."""
    seen = [0]
    for mirror in platform.mirrors.values():
        seen.append(await mirror.journal.last_pulse() or 0)
        if last := await mirror.journal.last_commit():
            seen += map(parse_instant, platform.registry.made_at(last))
    return max(seen)


def _refuse_long_wait(now: Instant, reached: Instant) -> None:
    if reached - now > HOUR:  # no gate would close, and no job run, for all that time
        raise Refusal(
            "clock_behind",
            f"This machine's clock says {local_text(stamp(now))}, "
            f"but the market has already reached {local_text(stamp(reached))}. Set the "
            "clock. If it is the market's time that is wrong, stop its servers and run intraday set-clock-back.",
        )


async def measure_skew(platform: Platform) -> None:
    """Compare the system clock with an outside store's; an embedded one has no clock of its own.

    The time that the answer takes counts in the system clock's favour.
    """
    clock = platform.clock
    if clock.lead is None or clock.simulated or platform.store.directory:
        return
    before, stored, after = clock.system_time(), await platform.market.journal.time(), clock.system_time()
    expected = stored + clock.lead
    clock.note_skew(min(max(expected, before), after) - expected)


async def refuse_skew(platform: Platform) -> None:
    """Refuse a system clock that is not the outside store's."""
    await measure_skew(platform)
    if abs(platform.clock.skew) > TOLERANCE:
        raise Refusal("clock_skewed", _skewed(platform.clock))


def _skewed(clock: Clock) -> str:
    side = "ahead of" if clock.skew > 0 else "behind"
    return f"This server's clock is {abs(clock.skew) / SECOND:.0f} s {side} the store's. Set the one that is wrong."


def check_true_time(clock: Clock, stated: Instant) -> None:
    """A person vouches for the system clock by stating the time, so that a wrong one is not accepted by habit."""
    if abs(clock.system_time() - stated) > _BY_HAND:
        raise invalid(
            f"The server's system clock says {local_text(stamp(clock.system_time()))}, which is not within "
            f"{_BY_HAND // MINUTE} minutes of {local_text(stamp(stated))}. Set the clock, or state the true time."
        )


async def accept_time(platform: Platform, sender: Sender, true: TrueTime) -> Time:
    """After a step of the system clock, have the market go on from the new time. `now` must agree with it."""
    clock = platform.clock

    async def act(transaction: Transaction) -> Time:
        if clock.simulated:
            raise invalid("This market is simulated and follows no system clock; move it with POST /clock.")
        check_true_time(clock, from_datetime(true.now))
        await refuse_skew(platform)
        _refuse_long_wait(now := clock.system_time(), transaction.now)
        transaction.record(TimeAccepted(stamp(now)))
        return Time(stamp(max(now, transaction.now)), False)

    return await platform.transact(platform.market, sender, act, Time)


class ClockWatch:
    """Raises the alarm for a clock that is not believed, and acts on what administrators decide."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._step_is_stored: bool | None = None
        platform.market.on_events.append(self._notice)

    async def keep_running(self) -> None:
        """Watch until cancelled. A simulated clock needs no watching."""
        platform, clock = self._platform, self._platform.clock
        while not clock.simulated:
            with contextlib.suppress(StoreUnavailable):
                if platform.market.online:
                    await measure_skew(platform)
            platform.warn("clock", "clock", self._trouble())
            if _boot() and self._step_is_stored != (stepped := bool(clock.step)):
                with contextlib.suppress(StoreUnavailable):
                    journal = platform.market.journal
                    await (
                        journal.keep_clock_origin(_boot(), clock.origin) if stepped else journal.forget_clock_origin()
                    )
                    self._step_is_stored = stepped
            await asyncio.sleep(_WATCH_SECONDS)

    def _trouble(self) -> str | None:
        clock = self._platform.clock
        now = clock.now()
        if clock.step:
            return (
                f"This server's system clock has jumped by {round(clock.step / SECOND):+} s, so it takes no requests "
                "and runs no jobs. Set the clock, or if it is right now, run intraday accept-time."
            )
        if not clock.trusted:
            return f"{_skewed(clock)} Until then it takes no requests and runs no jobs."
        if now - clock.system_time() > TOLERANCE:
            return f"This server's clock is behind the market's, which stands still until {local_text(stamp(now))}."
        return None

    def _notice(self, entries: list[Entry]) -> None:
        platform, clock = self._platform, self._platform.clock
        for event in (entry.event for entry in entries):
            if isinstance(event, TimeAccepted) and abs(clock.system_time() - parse_instant(event.now)) <= MINUTE:
                clock.accept()
                platform.time_passed()
            elif isinstance(event, ClockSetBack) and not platform.failure.done():
                message = "The market's clock has been set back; start this server again."
                platform.failure.set_exception(Refusal("incompatible_store", message))


@cache
def _boot() -> str:
    """A name for this run of the machine, within which elapsed times compare. Empty where there is none."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""
