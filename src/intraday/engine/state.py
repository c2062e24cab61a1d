"""State is tables of documents, and only events change it.

The same `Event.evolve` computes what a commit stores, keeps a server's memory current, and rebuilds
everything for `verify` and `restore`.
"""

from collections.abc import MutableMapping
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, Generic, Literal, TypeVar

from msgspec import Struct

from intraday.engine.callers import Caller
from intraday.market.borders import Border
from intraday.market.instants import Stamp

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Table(Generic[T]):
    """Documents of one type by key. A table may be cut into parts, such as one for each day."""

    name: str
    document_type: Any
    resident: Literal["market", "border", "days"] | None = None
    """Which mirrors keep it in memory: the market's, each border's, or each border's from yesterday's part on."""

    def of(self, part: date | str) -> "Table[T]":
        """One part of the table, which is stored under a key of its own."""
        return Table(f"{self.name}:{part}", self.document_type, self.resident)


class State:
    """The tables of one journal: a border's, or the market's."""

    border: Border
    """The rules of the journal's border. The market's state has none, and must not be asked."""

    def __init__(self, border: Border | None = None) -> None:
        self.tables: dict[str, dict[str, Any]] = {}
        if border is not None:
            self.border = border

    def __getitem__(self, table: Table[T]) -> MutableMapping[str, T]:
        return self.tables.setdefault(table.name, {})


class Event(Struct, tag_field="event"):
    """Something that happened. Its tag and fields are a stored format: they may only grow."""

    public: ClassVar[bool] = False
    """Whether every participant is told."""

    internal: ClassVar[bool] = False
    """Whether only staff see it, even in a participant's own commit, since it could betray what others have done."""

    resident: ClassVar[bool] = False
    """Whether it changes tables that servers keep in memory. If so, it must change no others.

    One with a `day` changes only that day's part, and is passed over once the day has left memory.
    """

    @classmethod
    def tag(cls) -> str:
        """The name under which it is stored and shown."""
        return str(cls.__struct_config__.tag)

    def evolve(self, state: State, entry: "Entry") -> None:
        """Change the state. The command that made the event has done the checking; this cannot fail."""

    def headline(self) -> str:
        """A few words for the log."""
        return self.tag()

    def days(self) -> list[date]:
        """The delivery days under which it is listed."""
        day = getattr(self, "day", None)
        return [day] if day else []

    def parties(self) -> list[str]:
        """The EICs of the participants it is about, who are told."""
        return []

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        """The fields that this reader, be it staff, may not see at present."""
        return ()


class Entry(Struct):
    """An event in its place in a journal."""

    seq: int
    at: Stamp
    author: str
    token: str | None
    event: Event
