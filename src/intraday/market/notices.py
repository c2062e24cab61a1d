"""Operators' notices to everyone."""

from typing import ClassVar

from msgspec import Struct

from intraday.market.instants import Stamp
from intraday.market.state import Entry, Event, State, Table


class Notice(Struct):
    id: str
    at: Stamp
    text: str


NOTICES: Table[Notice] = Table.define("notices", Notice)


class NoticeSent(Event, tag="notice"):
    public: ClassVar[bool] = True
    id: str
    text: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[NOTICES][self.id] = Notice(self.id, entry.at, self.text)
