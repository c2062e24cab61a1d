"""A transaction's view of the tables: only what it has loaded, so that nothing stored is mistaken for missing."""

from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any, TypeVar

from intraday.engine.codec import encode
from intraday.engine.state import Entry, State, Table
from intraday.engine.subject import Registry
from intraday.market.borders import Border

T = TypeVar("T")


class NotLoaded(RuntimeError):
    """A transaction read what it had not loaded. It is a mistake in the code, and nothing is committed."""


class LoadedTable(MutableMapping[str, T]):
    """The documents of one table that a transaction has loaded or written.

    Writing a new document needs no load, since the result does not depend on what was stored. Any read does.
    """

    def __init__(self, name: str, evolving: list[Entry]) -> None:
        self.name = name
        self._evolving = evolving
        self._touched: set[str] = set()
        """The keys that an event has read or written. No other document can have changed."""
        self.held: dict[str, T] = {}
        self._stored: dict[str, bytes | None] = {}
        """How each known key was stored; None if it was not, or was written without a load."""
        self._is_whole = False

    def lacks(self, key: str | None = None) -> bool:
        """Whether this key, or without one the whole table, is still to be loaded."""
        return not self._is_whole and key not in self._stored

    def add_stored(self, keys: Sequence[str], found: dict[str, T]) -> None:
        """Take what a read of these keys found; with no keys, a read of the whole table."""
        for key, document in found.items():
            if key not in self._stored:
                # Encoded afresh: a Lua script spells JSON differently, which must not look like a change.
                self.held[key], self._stored[key] = document, encode(document)
        for key in keys:
            self._stored.setdefault(key, None)
        self._is_whole |= not keys

    def written(self) -> Iterator[tuple[str, bytes]]:
        """The documents that are new or changed, encoded, each with its key."""
        encoded = ((key, encode(document)) for key, document in self.held.items() if key in self._touched)
        return ((key, document) for key, document in encoded if self._stored[key] != document)

    def stored(self, keys: Sequence[str]) -> dict[str, bytes]:
        """These documents as they were loaded; without keys, all that were."""
        return {key: stored for key in keys or self._stored if (stored := self._stored[key]) is not None}

    def deleted(self) -> list[str]:
        """The keys that must leave the store."""
        return [key for key, stored in self._stored.items() if stored is not None and key not in self.held]

    def _known(self, key: str | None = None) -> dict[str, T]:
        if self.lacks(key):
            raise NotLoaded(f"{self.name}{f' {key!r}' if key else ''} was read before it was loaded.")
        return self.held

    def __getitem__(self, key: str) -> T:
        document = self._known(key)[key]
        if self._evolving:
            self._touched.add(key)
        return document

    def __setitem__(self, key: str, document: T) -> None:
        self._stored.setdefault(key, None)
        self._touched.add(key)
        self.held[key] = document

    def __delitem__(self, key: str) -> None:
        del self._known(key)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._known())

    def __len__(self) -> int:
        return len(self._known())


class LoadedState(State):
    """The state within a transaction. It knows only registered tables."""

    def __init__(self, registry: Registry, border: Border | None) -> None:
        super().__init__(border)
        self.loaded: dict[str, LoadedTable[Any]] = {}
        self._registry = registry
        self._evolving: list[Entry] = []
        """The event that is being applied, if any. The tables share this list."""

    def evolve(self, entry: Entry) -> None:
        """Apply an event."""
        self._evolving.append(entry)
        try:
            entry.event.evolve(self, entry)
        finally:
            self._evolving.pop()

    def __getitem__(self, table: Table[T]) -> LoadedTable[T]:
        if table.name not in self.loaded:
            self.loaded[table.name] = LoadedTable(self._registry.table(table.name).name, self._evolving)
        return self.loaded[table.name]
