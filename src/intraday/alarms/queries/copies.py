"""Copies of what is in the store, read again only after an event has outdated them."""

from collections.abc import Awaitable, Callable
from types import UnionType
from typing import Generic, TypeVar

from intraday.engine.state import Event

T = TypeVar("T")


class Copy(Generic[T]):
    """The last answer of `read`. While the store is away, it stays as it is."""

    def __init__(self, read: Callable[[], Awaitable[T]], outdated_by: type[Event] | UnionType, empty: T) -> None:
        self.value = empty
        self.is_outdated = True
        self._read = read
        self._outdated_by = outdated_by

    def notice(self, kinds: set[type[Event]]) -> None:
        """Take note of the kinds of event in a commit."""
        self.is_outdated |= any(issubclass(kind, self._outdated_by) for kind in kinds)

    async def refresh(self) -> None:
        """Read it again if need be. An event that comes meanwhile outdates it once more."""
        if self.is_outdated:
            self.is_outdated = False
            try:
                self.value = await self._read()
            except BaseException:
                self.is_outdated = True
                raise
