"""Naming an alarm after its cause, and who has acknowledged which."""

import base64
import hashlib
from datetime import date
from typing import ClassVar

import msgspec

from intraday.api.alarms import Alarm, AlarmKind
from intraday.engine.callers import Caller
from intraday.engine.state import Entry, Event, State, Table
from intraday.market.instants import Stamp


def alarm(
    kind: AlarmKind,
    border: str | None,
    cause: object,
    since: Stamp,
    message: str,
    day: date | None = None,
    direction: str | None = None,
    mw: int | None = None,
) -> Alarm:
    """An alarm whose id follows from `cause`, so that every server gives it the same."""
    digest = hashlib.sha256(msgspec.json.encode([border, cause])).digest()
    return Alarm(
        f"{kind}-{base64.b32encode(digest[:10]).decode()}", kind, border, message, since, False, day, direction, mw
    )


def desk_of(caller: Caller) -> str:
    """For whom an acknowledgement counts: all operators of the caller's TSO, or else the caller alone."""
    return f"TSO {caller.tso}" if caller.is_staff and caller.tso else caller.name


ACKNOWLEDGED: Table[list[str]] = Table("acknowledged", list[str], "market")
"""The ids of the alarms that each desk has acknowledged, oldest first."""

_ENDED_KEPT = 20


def outdated(known: list[str], current: set[str]) -> list[str]:
    """The ids that need no longer be remembered. The last few stay, since another server may still show them."""
    return [key for key in known if key not in current][:-_ENDED_KEPT]


class AlarmAcknowledged(Event, tag="alarm_acknowledged"):
    """Someone has seen an alarm, which said `message` then."""

    resident: ClassVar[bool] = True

    id: str
    kind: AlarmKind
    border: str | None
    message: str
    desk: str
    forgotten: list[str]
    """The desk's earlier alarms that have ended."""

    def headline(self) -> str:
        return f"{super().headline()} ({self.id})"

    def evolve(self, state: State, entry: Entry) -> None:
        kept = [key for key in state[ACKNOWLEDGED].get(self.desk, []) if key not in self.forgotten]
        state[ACKNOWLEDGED][self.desk] = [*kept, self.id]


MAILED: Table[list[str]] = Table("mailed", list[str], "market")
"""The ids of the alarms that were mailed to each account, oldest first."""


class AlarmsMailed(Event, tag="alarms_mailed"):
    """A letter about each of these alarms is queued for a staff account."""

    resident: ClassVar[bool] = True

    account: str
    ids: list[str]
    forgotten: list[str]
    """Its earlier alarms that have ended."""

    def evolve(self, state: State, entry: Entry) -> None:
        kept = [key for key in state[MAILED].get(self.account, []) if key not in self.forgotten]
        state[MAILED][self.account] = kept + self.ids
