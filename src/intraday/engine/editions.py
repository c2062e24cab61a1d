"""A border as its journal has it: its description, and the editions of its rules. Every server follows these."""

from datetime import date
from typing import ClassVar

from msgspec import structs

from intraday.engine.setup import CURRENT
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border, Description, Edition

BORDER: Table[Border] = Table("border", Border, "border")


class BorderEvent(Event):
    """The base of events that replace the journal's `Border`."""

    resident: ClassVar[bool] = True


class BorderDescribed(BorderEvent, tag="border_described"):
    """A server's configuration has given the border this description, which applies at once."""

    description: Description

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[BORDER].get(CURRENT)
        editions, version = (known.editions, known.version) if known else ([], 0)
        border = Border(**structs.asdict(self.description), editions=editions, version=version + 1)
        state.border = state[BORDER][CURRENT] = border


class EditionRecorded(BorderEvent, tag="edition_recorded"):
    """The border has these rules from a delivery day on, in place of any recorded earlier for those days."""

    edition: Edition

    def headline(self) -> str:
        first = self.edition.first_day
        return super().headline() + ("" if first == date.min else f" (from {first})")

    def evolve(self, state: State, entry: Entry) -> None:
        known = state[BORDER][CURRENT]
        border = structs.replace(known, editions=[*known.editions, self.edition], version=known.version + 1)
        state.border = state[BORDER][CURRENT] = border
