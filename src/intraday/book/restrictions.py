"""Restrictions: from now on, at most so many more MW in these periods. Zero is a halt."""

from datetime import date
from typing import ClassVar

from msgspec import structs

from intraday.api.restrictions import Approval, Restriction
from intraday.book.day import Book, BookEvent
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Stamp

RESTRICTIONS: Table[Restriction] = Table("restrictions", Restriction)


STANDING: Table[Restriction] = Table("standing", Restriction, "border")
"""Those that hold until lifted. Each enters a day's book when the day is planned."""
HELD_DAYS: Table[tuple[date, date]] = Table("held_days", tuple[date, date])
"""The first and last day of each halt in force that follows a loss. Nothing at all is sold for those days."""


class RestrictionEvent(Event):
    """The base of events about one restriction as a whole."""

    id: str
    day: date


class RestrictionPlaced(RestrictionEvent, tag="restriction_placed"):
    """At most `mw` more may be granted in these periods. Zero is a halt."""

    public: ClassVar[bool] = True
    directions: list[str]
    periods: list[int]
    mw: int
    reason: str
    until_lifted: bool = False
    after_loss: bool = False
    held_from: date | None = None
    """An earlier day whose records are lost too. The documents from that day on wait for the lift."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[RESTRICTIONS][self.id] = Restriction(
            id=self.id,
            directions=self.directions,
            day=self.day,
            periods=self.periods,
            mw=self.mw,
            reason=self.reason,
            placed_at=entry.at,
            author=entry.author,
            until_lifted=self.until_lifted,
            after_loss=self.after_loss,
        )
        if self.after_loss:
            state[HELD_DAYS][self.id] = self.held_from or self.day, date.max if self.until_lifted else self.day


class RestrictionExtended(RestrictionPlaced, tag="restriction_extended"):
    """A restriction that holds until lifted has reached another day."""

    def evolve(self, state: State, entry: Entry) -> None:
        pass


class StandingChanged(Event, tag="standing_changed"):
    """A restriction that holds until lifted has begun, or with None has ended."""

    resident: ClassVar[bool] = True

    id: str
    restriction: Restriction | None

    def evolve(self, state: State, entry: Entry) -> None:
        if self.restriction is None:
            del state[STANDING][self.id]
        else:
            state[STANDING][self.id] = structs.replace(self.restriction, approvals=[])


class LiftApproved(RestrictionEvent, tag="lift_approved"):
    """One TSO agreed to lift the restriction. It holds until both have."""

    tso: str

    def evolve(self, state: State, entry: Entry) -> None:
        restriction = state[RESTRICTIONS][self.id]
        restriction.approvals.append(Approval(self.tso, entry.author, entry.at))
        restriction.status = "lifting"


class RestrictionLifted(RestrictionEvent, tag="restriction_lifted"):
    """The restriction no longer limits allocation."""

    public: ClassVar[bool] = True
    agreement: str | None
    later_days: list[date] = []
    """The other days that it still covered."""

    def days(self) -> list[date]:
        return [self.day, *self.later_days]

    def withheld(self, now: Stamp, reader: Caller) -> tuple[str, ...]:
        return () if reader.is_staff else ("agreement",)

    def evolve(self, state: State, entry: Entry) -> None:
        restriction = state[RESTRICTIONS][self.id]
        restriction.status, restriction.agreement = "lifted", self.agreement
        restriction.lifted_at, restriction.lifted_by = entry.at, entry.author
        if restriction.after_loss:
            del state[HELD_DAYS][self.id]


class BookRestricted(BookEvent, tag="book_restricted"):
    """A restriction's effect on one direction."""

    id: str
    periods: list[int]
    mw: int

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        book.restrict(self.id, self.direction, self.periods, self.mw)
        book.touch(self.direction, entry.seq)


class BookReleased(BookEvent, tag="book_released"):
    """A lifted restriction has left one direction's book."""

    id: str

    def evolve(self, state: State, entry: Entry) -> None:
        book = Book.within(state, self.day)
        book.release(self.id, self.direction)
        book.touch(self.direction, entry.seq)
