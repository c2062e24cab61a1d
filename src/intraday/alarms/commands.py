"""Acknowledging an alarm."""

from msgspec import structs

from intraday.alarms.alarm import ACKNOWLEDGED, AlarmAcknowledged, desk_of, outdated
from intraday.alarms.news import STAFF
from intraday.alarms.queries.watch import AlarmWatch
from intraday.api.alarms import Alarm
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.refusals import not_found, quoted


async def acknowledge(platform: Platform, sender: Sender, key: str) -> Alarm:
    """Acknowledge an alarm: for all operators of the caller's TSO, or else for the caller alone.

    News then leaves the list. Acknowledging again changes nothing.
    """
    caller, watch = sender.caller, platform.service(AlarmWatch)
    if not caller.is_staff:
        platform.keep_to_rate(caller.name)
    desk, listed = desk_of(caller), await watch.current(caller)
    news = watch.news(STAFF if caller.is_staff else caller.name)

    async def act(transaction: Transaction) -> Alarm:
        seen = await transaction.get(ACKNOWLEDGED, desk) or []
        a = next((each for each in (*listed, *(each for each in news if each.id in seen)) if each.id == key), None)
        if a is None:
            raise not_found(f"You have no alarm {quoted(key)}; its cause may have ended. GET /alarms lists them.")
        if key not in seen:
            forgotten = outdated(seen, {each.id for each in (*listed, *news)})
            transaction.record(AlarmAcknowledged(key, a.kind, a.border, a.message, desk, forgotten))
        return structs.replace(a, acknowledged=True)

    return await platform.transact(platform.market, sender, act, Alarm)
