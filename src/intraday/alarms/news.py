"""News: an alarm about something that has happened. It is stored, and shown until it is acknowledged."""

from collections.abc import Mapping
from typing import ClassVar

from intraday.api.alarms import Alarm
from intraday.engine.state import Entry, Event, State, Table

STAFF = "staff"
"""The reader of the news that is for no participant."""

MOST_NEWS = 200
"""For each reader and journal. Beyond it the oldest is dropped."""


NEWS: Table[Alarm] = Table("news", Alarm)
"""By reader, then by a place in a ring."""
LAST_NEWS: Table[int] = Table("last_news", int)
"""The place of each reader's newest."""


class NewsNoted(Event, tag="news_noted"):
    """A participant or the staff have an alarm until they acknowledge it."""

    internal: ClassVar[bool] = True

    reader: str
    place: int
    alarm: Alarm

    def evolve(self, state: State, entry: Entry) -> None:
        state[NEWS.of(self.reader)][str(self.place)] = self.alarm
        state[LAST_NEWS][self.reader] = self.place


def news_for(reader: str, news: Alarm, last_places: Mapping[str, int]) -> NewsNoted:
    """The event that puts news in its reader's next place."""
    return NewsNoted(reader, (last_places.get(reader, 0) + 1) % MOST_NEWS, news)
