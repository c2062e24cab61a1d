"""A border as its journal has it: its description, and the editions of its rules. Every server follows these."""

from datetime import date
from typing import ClassVar

from msgspec import structs

from intraday.engine.setup import CURRENT
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.borders import Border, Description, Edition
from intraday.market.recutting import Recut

BORDER: Table[Border] = Table("border", Border, "border")
EDITION_SEQS: Table[int] = Table("edition_seqs", int, "border")
"""By its number, the seq at which each edition was recorded."""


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
        state[EDITION_SEQS][str(len(known.editions))] = entry.seq
        border = structs.replace(known, editions=[*known.editions, self.edition], version=known.version + 1)
        state.border = state[BORDER][CURRENT] = border


def recut_since(state: State, seq: int, day: date) -> Recut | None:
    """How a day's periods have changed since the record with this seq numbered them, if they have."""
    editions, now = state.border.editions, state.border.on(day).resolution_minutes
    known = (
        each for n, each in enumerate(editions) if each.first_day <= day and state[EDITION_SEQS].get(str(n), 0) < seq
    )
    then = [editions[0], *known][-1].rules.resolution_minutes
    return None if then == now else Recut(then, now)
