"""The sums by which a book knows the flow that can still happen, as rights and nominations give them."""

from collections.abc import Iterable

from intraday.api.book import Right
from intraday.market.values import KIND_OF, ScheduleKind
from intraday.nominations.nomination import Nomination


def held(rights: Iterable[Right], direction: str, kind: ScheduleKind, count: int) -> list[int]:
    """The sum of one kind's rights in each period."""
    own = [right.mw for right in rights if right.direction == direction and KIND_OF.get(right.timeframe) == kind]
    return [sum(mw[index] for mw in own) for index in range(count)]


def usable(nominations: Iterable[Nomination], direction: str, count: int) -> list[int]:
    """What these intraday nominations have confirmed in each period, or would as things stand."""
    own = [n for n in nominations if n.direction == direction and n.timeframe == "intraday"]
    return [sum(each.usable(index) for each in own) for index in range(count)]
