"""Carrying a day's values over when the length of its periods changes."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from msgspec import Struct

T = TypeVar("T")
U = TypeVar("U")


class Recut(Struct, frozen=True):
    """A day goes from periods of one length to periods of another."""

    old_minutes: int
    new_minutes: int

    def values(self, values: Sequence[T], join: Callable[[Sequence[T]], U]) -> list[U]:
        """A value for each new period. `join` makes it from the values of the old periods that it overlaps."""
        old, new = self.old_minutes, self.new_minutes
        starts = range(0, len(values) * old, new)
        return [join(values[start // old : (start + new - 1) // old + 1]) for start in starts]

    def periods(self, periods: Iterable[int]) -> list[int]:
        """The new periods that overlap any of these old ones."""
        old, new = self.old_minutes, self.new_minutes
        return sorted({i + 1 for p in periods for i in range((p - 1) * old // new, (p * old - 1) // new + 1)})

    def first_from(self, period: int) -> int:
        """The first new period that starts no earlier than this old one."""
        return -(-(period - 1) * self.old_minutes // self.new_minutes) + 1


def lowest(values: Sequence[int | None]) -> int | None:
    """The lowest of the values that are known; None if none is."""
    return min((value for value in values if value is not None), default=None)
