"""How a store's market was set up: its format, its clock and its borders."""

from typing import ClassVar

from msgspec import Struct

from intraday.engine.gaps import GAPS
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Stamp
from intraday.market.refusals import Refusal

FORMAT_VERSION = 3


class Setup(Struct):
    """The store's format, its borders, and its time if the market is simulated."""

    format_version: int
    simulated_now: Stamp | None
    borders: list[str] = []


SETUP: Table[Setup] = Table("setup", Setup, "market")
CURRENT = "current"
"""The key of the one document in a table that has only one."""


class MarketCreated(Event, tag="market_created"):
    """The market's first event. It settles for good whether the clock is simulated."""

    resident: ClassVar[bool] = True
    format_version: int
    simulated_now: Stamp | None

    def evolve(self, state: State, entry: Entry) -> None:
        state[SETUP][CURRENT] = Setup(self.format_version, self.simulated_now)


class ClockMoved(Event, tag="clock_moved"):
    """A simulated market's clock now stands at this instant."""

    resident: ClassVar[bool] = True
    now: Stamp

    def evolve(self, state: State, entry: Entry) -> None:
        state[SETUP][CURRENT].simulated_now = self.now


class FormatRaised(Event, tag="format_raised"):
    """A newer release has opened the store. Servers of an earlier one stop at this event, and do not start again."""

    resident: ClassVar[bool] = True
    format_version: int

    def evolve(self, state: State, entry: Entry) -> None:
        state[SETUP][CURRENT].format_version = self.format_version


class TimeAccepted(Event, tag="time_accepted"):
    """An administrator vouched for this time. Servers whose system clock had jumped there follow it again."""

    now: Stamp


SET_BACKS: Table[int] = Table("set_backs", int)
"""By the time to which the clock was set back, the seq at which that happened."""


class ClockSetBack(Event, tag="clock_set_back"):
    """A wrong clock had pushed the market ahead as far as `reached`. It goes on from the time of this event."""

    reached: Stamp
    is_listed: bool = False
    """Formats 1 and 2 kept no list."""

    def evolve(self, state: State, entry: Entry) -> None:
        if self.is_listed:
            state[SET_BACKS][entry.at] = entry.seq
            for gap in state[GAPS].values():
                gap.since, gap.until = min(gap.since, entry.at), min(gap.until, entry.at)


RESTORES: Table[tuple[Stamp, Stamp]] = Table("restores", tuple[Stamp, Stamp], "market")
"""By number: when the market was restored, and how far the backup reached."""


class MarketRestored(Event, tag="market_restored"):
    """The market was rebuilt from a backup. Whatever was granted after `reached` is lost."""

    resident: ClassVar[bool] = True
    reached: Stamp
    """The time of the backup's last record."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[RESTORES][str(len(state[RESTORES]) + 1)] = entry.at, self.reached


class BorderAdded(Event, tag="border_added"):
    """The market has a new border, with a journal of its own."""

    resident: ClassVar[bool] = True
    border: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[SETUP][CURRENT].borders.append(self.border)


UPGRADES: Table[bool] = Table("upgrades", bool)
"""The names of the one-off steps that have brought a journal's data from an older format up to date."""


class Upgraded(Event, tag="upgraded"):
    """A one-off step has brought this journal's data up to date, and need not run again."""

    step: str

    def evolve(self, state: State, entry: Entry) -> None:
        state[UPGRADES][self.step] = True


def check_format(setup: Setup) -> None:
    """Refuse data that a newer release has written."""
    if setup.format_version > FORMAT_VERSION:
        raise Refusal(
            "incompatible_store",
            f"The data has format {setup.format_version} and this release reads up to {FORMAT_VERSION}; "
            "upgrade intraday.",
        )
