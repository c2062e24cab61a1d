"""What one participant may add to one journal in a day. The store keeps the count, so it holds for all servers."""

import math

from intraday.market.instants import HOUR, Instant, Stamp, local_text, stamp
from intraday.market.refusals import Refusal

_DAY = 24 * HOUR


def allowance_day(at: Stamp) -> str:
    """The day, in UTC, against which a write at this instant is counted."""
    return at[:10]


def allowance_used(what: str, now: Instant) -> Refusal:
    """The refusal for a participant that has had `what` today."""
    wait = _DAY - now % _DAY
    message = f"You have used up today's allowance here, of {what}. "
    message += f"Nothing was stored; it renews at {local_text(stamp(now + wait))}."
    return Refusal("allowance_used", message, retry_after_ms=math.ceil(wait / 1000))
