"""A border's agenda: the jobs still to run. A job leaves it in the commit that holds its effects."""

from datetime import date
from typing import ClassVar

from msgspec import Struct

from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Stamp, day_of, parse_instant


class Job(Struct):
    """Work that is due at an instant. `kind` says which code runs, and `subject` what it runs on."""

    kind: str
    subject: str
    due: Stamp
    title: str
    chain: str
    """Jobs of one chain run in order: one that fails holds up the rest, and no other chain."""
    precedes_intraday: date | None = None
    """The day whose intraday allocation waits for it."""
    failures: int = 0
    error: str | None = None
    sells_intraday: date | None = None
    """The day whose IdATC it sells. Like a request, it waits for that day's planning and for a halt after a loss."""

    @property
    def id(self) -> str:
        """Its key on the agenda, which so holds one job for each kind and subject."""
        return f"{self.kind}/{self.subject}"


AGENDA: Table[Job] = Table("agenda", Job, "border")


class JobEvent(Event):
    """The base of events that change a border's agenda."""

    resident: ClassVar[bool] = True
    internal: ClassVar[bool] = True
    job: Job

    def headline(self) -> str:
        return f"{super().headline()} ({self.job.title})"


class JobScheduled(JobEvent, tag="job_scheduled"):
    """A job was put on the agenda, in place of any with the same id."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[AGENDA][self.job.id] = self.job


class JobFailed(JobScheduled, tag="job_failed"):
    """An attempt at a job failed. It stays on the agenda and is tried again."""


class JobWithdrawn(JobEvent, tag="job_withdrawn"):
    """A job left the agenda without running."""

    def evolve(self, state: State, entry: Entry) -> None:
        del state[AGENDA][self.job.id]


class JobRan(JobWithdrawn, tag="job_ran"):
    """A job was done. Its effects are in the same commit."""

    def days(self) -> list[date]:
        return [day_of(parse_instant(self.job.due))]


ROUTINE = frozenset({"job_scheduled", "job_withdrawn", "job_ran"})
"""The events that a person's view leaves out unless asked. A failure is not among them."""


class OutageNoted(Event, tag="outage"):
    """No server could reach the store between these instants."""

    since: Stamp
    until: Stamp
