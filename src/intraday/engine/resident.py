"""The state that a mirror keeps in memory."""

from collections.abc import MutableMapping
from datetime import date
from typing import TypeVar

from intraday.engine.pacing import pace
from intraday.engine.state import Entry, State, Table
from intraday.market.borders import Border

T = TypeVar("T")


class ResidentState(State):
    """A day's events may be put off until that day is next read, so that applying a year's takes no long step.

    Nobody can tell, as long as `tables` is read only after `complete`.
    """

    def __init__(self, border: Border | None) -> None:
        super().__init__(border)
        self._put_off: dict[str, list[Entry]] = {}

    def __getitem__(self, table: Table[T]) -> MutableMapping[str, T]:
        if self._put_off:
            self._evolve(table.name.partition(":")[2])
        return self.tables.setdefault(table.name, {})

    def find(self, table: Table[T]) -> MutableMapping[str, T]:
        """A table for reading. Unlike with `[]`, one that is empty takes no memory."""
        if self._put_off:
            self._evolve(table.name.partition(":")[2])
        return self.tables.get(table.name, {})

    def put_off(self, day: date, entry: Entry) -> None:
        """Apply this event, which changes only that day's parts, when they are next needed."""
        self._put_off.setdefault(str(day), []).append(entry)

    async def complete(self) -> None:
        """Apply all that has been put off, as long work."""
        while self._put_off:
            self._evolve(next(iter(self._put_off)))
            await pace()

    def complete_at_once(self) -> None:
        """The same in one step."""
        for part in list(self._put_off):
            self._evolve(part)

    def forget_before(self, day: date, tables: list[Table[T]]) -> None:
        """Let these tables' parts for earlier days leave memory."""
        self._put_off = {part: entries for part, entries in self._put_off.items() if part >= str(day)}
        for table in tables:
            for name in [name for name in self.tables if f"{table.name}:" < name < table.of(day).name]:
                del self.tables[name]

    def _evolve(self, part: str) -> None:
        for entry in self._put_off.pop(part, ()):
            entry.event.evolve(self, entry)
