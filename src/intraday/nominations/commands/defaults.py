"""Setting and ending default nominations and default acceptances."""

from intraday.api.defaults import Default, NewDefault
from intraday.engine.callers import Sender
from intraday.engine.planning import planned_days
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.eic import check_eic
from intraday.market.instants import day_of
from intraday.market.refusals import invalid, not_found, quoted
from intraday.market.values import TIMEFRAMES, Timeframe
from intraday.nominations.defaults import (
    DEFAULTS,
    DefaultAcceptanceSet,
    DefaultNominationSet,
    Standing,
    first_open,
    in_force,
    key_of,
)
from intraday.nominations.jobs.defaults import schedule_count
from intraday.nominations.status import default_view
from intraday.participants.register import PARTICIPANTS, unknown_participant


async def set_default(platform: Platform, sender: Sender, direction: str, timeframe: str, new: NewDefault) -> Default:
    """Have your rights count as nominated in full with this counterpart, unless you send other values."""
    check_eic(new.counterpart)
    return await _change(platform, sender, direction, timeframe, None, new.counterpart)


async def end_default(platform: Platform, sender: Sender, direction: str, timeframe: str) -> Default:
    """End a default nomination. Periods whose gate has closed keep it."""
    return await _change(platform, sender, direction, timeframe, None, None)


async def set_acceptance(platform: Platform, sender: Sender, direction: str, timeframe: str, holder: str) -> Default:
    """Accept whatever this holder nominates with you, unless you send other values."""
    check_eic(holder)
    if holder == sender.caller.name:
        raise invalid("A holder that is its own counterpart needs no acceptance; name another holder.")
    if holder not in await platform.market.read(PARTICIPANTS, holder):
        raise unknown_participant(holder)
    return await _change(platform, sender, direction, timeframe, holder, sender.caller.name)


async def end_acceptance(platform: Platform, sender: Sender, direction: str, timeframe: str, holder: str) -> Default:
    """End a default acceptance. Periods whose gate has closed keep it."""
    check_eic(holder)
    return await _change(platform, sender, direction, timeframe, holder, None)


def _timeframe(text: str) -> Timeframe:
    for timeframe in TIMEFRAMES:
        if timeframe == text:
            return timeframe
    raise invalid(f"There is no timeframe {quoted(text)}; use one of {', '.join(TIMEFRAMES)}.")


async def _change(
    platform: Platform, sender: Sender, direction: str, text: str, holder: str | None, counterpart: str | None
) -> Default:
    """With `holder` it is the sender's acceptance, and otherwise its nomination. Without `counterpart` that ends."""
    eic, mirror, timeframe = sender.caller.name, platform.mirror(direction), _timeframe(text)
    place, today = (holder or eic, direction, timeframe), day_of(platform.clock.now())
    if counterpart and not any(each.rules.matches(timeframe) for each in mirror.border.in_force(today)):
        mirror.border.check_matches(timeframe, today)
    platform.keep_to_rate(eic)

    async def act(transaction: Transaction) -> Default:
        standing = await transaction.get(DEFAULTS, key_of(*place)) or Standing(*place)
        earlier = in_force(standing.accepted.get(eic, []) if holder else standing.nominated)
        if earlier and earlier.counterpart == counterpart:
            return default_view(standing, earlier, earlier.counterpart or "")
        if not (named := counterpart or (earlier and earlier.counterpart)):
            what = f"acceptance of {holder}'s" if holder else "nomination for"
            raise not_found(f"You have no default {what} {timeframe} rights in {direction}.")
        start = first_open(transaction.border, timeframe, transaction.stamp)
        if holder:
            transaction.record(DefaultAcceptanceSet(*place, *start, eic, counterpart is not None))
        else:
            transaction.record(DefaultNominationSet(*place, *start, counterpart))
        for day in await planned_days(transaction) if timeframe == "intraday" and counterpart else ():
            if day >= start[0] and transaction.border.on(day).matches(timeframe):
                await schedule_count(transaction, day, start[1] if day == start[0] else 1)
        standing = transaction.state[DEFAULTS][key_of(*place)]
        return default_view(standing, (standing.accepted[eic] if holder else standing.nominated)[-1], named)

    return await platform.transact(mirror, sender, act, Default)
