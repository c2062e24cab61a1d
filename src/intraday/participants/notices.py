"""Operators' notices to everyone."""

from typing import ClassVar

from intraday.api.participants import Notice
from intraday.engine.state import Entry, Event, State, Table

NOTICES: Table[Notice] = Table("notices", Notice)
NOTIFIED: Table[str] = Table("notified", str)
"""The id of the notice that each job has sent, so that a repeated job sends none."""


class NoticeSent(Event, tag="notice"):
    """An operator sent a message to everyone, or the platform told them of a change of rules."""

    public: ClassVar[bool] = True
    id: str
    text: str
    job: str | None = None

    def evolve(self, state: State, entry: Entry) -> None:
        state[NOTICES][self.id] = Notice(self.id, entry.at, self.text)
        if self.job:
            state[NOTIFIED][self.job] = self.id
