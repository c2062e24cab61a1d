"""Alarms: what needs someone's attention."""

from datetime import date
from typing import Literal, get_args

from msgspec import Struct

from intraday.market.instants import Stamp

StaffKind = Literal[
    "store",
    "clock",
    "restored",
    "overload",
    "halt",
    "lift_waiting",
    "total_conflict",
    "auction_delayed",
    "ntc_missing",
    "job_failing",
    "delivery_failing",
    "import_refused",
]
ParticipantKind = Literal[
    "suspended", "curtailed", "halt", "unnominated", "mismatch", "transfer_waiting", "invoice_due"
]
AlarmKind = Literal[StaffKind, ParticipantKind]

STAFF_KINDS: tuple[StaffKind, ...] = get_args(StaffKind)
PARTICIPANT_KINDS: tuple[ParticipantKind, ...] = get_args(ParticipantKind)
"""Both have the most urgent first."""


class Alarm(Struct, frozen=True):
    """Something that needs attention. A cause that returns or gets worse is a new alarm, with a new `id`."""

    id: str
    kind: AlarmKind
    border: str | None
    """None for what concerns the whole market."""
    message: str
    since: Stamp
    acknowledged: bool = False
    day: date | None = None
    """The delivery day, if it concerns one."""
    direction: str | None = None
    mw: int | None = None
    """Like `direction`, only of an overload or a cut: the most in any period. Within a kind, the largest is first."""


class Alarms(Struct):
    """All the caller's alarms, the most urgent kind first."""

    alarms: list[Alarm]


class AlarmsChanged(Alarms, tag="alarms"):
    """All the caller's alarms: at first, and after each change. A participant gets them once it has sent `follow`."""
