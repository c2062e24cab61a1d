"""When intraday requests are taken. The opening and the closing instant are both inside the gate."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, time
from functools import lru_cache

from intraday.market.borders import Border
from intraday.market.days import ONE_DAY, DeliveryDay, delivery_day
from intraday.market.instants import MINUTE, SECOND, Instant, at_local, day_of

SETTLING = 5 * SECOND
"""A request that arrived in a gate's last instant has been decided by then."""

OLDEST_STAMP = 1 * SECOND
"""How far back a request's stamp may lie when it is queued. The rest of SETTLING is for deciding it."""


@dataclass(frozen=True, slots=True)
class IntradayGate:
    """The window for one day's requests. It opens for all periods at once, and closes for each in turn."""

    delivery: DeliveryDay
    opens: Instant
    first_closing: Instant

    def closes(self, period: int) -> Instant:
        """The last instant at which this period can be requested."""
        return self.first_closing + (period - 1) * self.delivery.period_length

    def objection(self, first_period: int, arrival: Instant) -> str | None:
        """The code of the rejection for a request outside the gate; None for one inside."""
        if arrival < self.opens:
            return "gate_not_open"
        if arrival > self.closes(first_period):
            return "gate_closed"
        return None

    def stamped(self, arrival: Instant, now: Instant) -> Instant:
        """The instant by which a request counts that is queued now. Waiting never carries one into the gate."""
        if (oldest := now - OLDEST_STAMP) <= arrival:
            return arrival
        return min(oldest, self.opens - 1) if arrival < self.opens else oldest

    def first_open_period(self, now: Instant, waiting: Container[int] = ()) -> int | None:
        """The earliest period that can be requested, if any can. Those that are `waiting` are passed over."""
        first = 1 + max(0, -((self.first_closing - now) // self.delivery.period_length))
        while first in waiting:
            first += 1
        return first if now >= self.opens and first <= self.delivery.count else None

    def next_change(self, now: Instant) -> Instant | None:
        """The first instant at which `first_open_period` differs from now."""
        if now < self.opens:
            return self.opens
        period = self.first_open_period(now)
        return None if period is None else self.closes(period) + 1


class _ShutGate(IntradayGate):
    """That of a border which takes no requests. Its closings still time the documents."""

    def objection(self, first_period: int, arrival: Instant) -> str | None:
        return "gate_closed"

    def first_open_period(self, now: Instant, waiting: Container[int] = ()) -> int | None:
        return None


def intraday_gate(border: Border, day: date) -> IntradayGate:
    """A day's gate by the rules of that day."""
    rules = border.on(day)
    return _gate(
        day, rules.resolution_minutes, rules.intraday_opens, rules.intraday_lead_minutes, rules.intraday_requests
    )


@lru_cache(maxsize=4096)
def _gate(day: date, resolution_minutes: int, opens: str, lead_minutes: int, takes_requests: bool) -> IntradayGate:
    delivery = delivery_day(day, resolution_minutes)
    opening = at_local(day - ONE_DAY, time.fromisoformat(opens))
    return (IntradayGate if takes_requests else _ShutGate)(delivery, opening, delivery.start - lead_minutes * MINUTE)


def current_gates(border: Border, now: Instant) -> list[IntradayGate]:
    """Today's gate and the next two: every gate that is open, and the next to open."""
    today = day_of(now)
    return [intraday_gate(border, today + ahead * ONE_DAY) for ahead in range(3)]


def open_days(border: Border, now: Instant) -> list[date]:
    """The delivery days with a period whose gate is open."""
    return [gate.delivery.day for gate in current_gates(border, now) if gate.first_open_period(now)]
