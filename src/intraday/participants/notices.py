"""Operators' notices to everyone."""

from typing import ClassVar

from intraday.api.participants import Notice
from intraday.engine.state import Entry, Event, State, Table

NOTICES: Table[Notice] = Table("notices", Notice)


class NoticeSent(Event, tag="notice"):
    """An operator sent a message to everyone."""

    public: ClassVar[bool] = True
    id: str
    text: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[NOTICES][self.id] = Notice(self.id, entry.at, self.text)
