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

    def evolve(self, state: State, entry: Entry) -> None:
        state[NOTICES][self.id] = Notice(self.id, entry.at, self.text)


class ChangeNotified(Event, tag="change_notified"):
    """The job with this subject has sent its notice of a change of rules."""

    internal: ClassVar[bool] = True

    subject: str
    notice: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[NOTIFIED][self.subject] = self.notice
