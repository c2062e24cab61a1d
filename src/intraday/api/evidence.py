"""The journal's rows, explanations and summaries."""

from datetime import date
from typing import Any, Literal

import msgspec
from msgspec import Struct

from intraday.api.book import Capacity
from intraday.api.paging import Page
from intraday.api.participants import ParticipantStatus
from intraday.market.instants import Stamp
from intraday.market.values import Day, Direction, Input, MessageId, Moment, Values

Row = dict[str, Any]


class _Extras(msgspec.Struct, kw_only=True):
    profile_mw: list[int] | None = None
    """Of a profile: the MW in each of `periods`. `requested_mw`, `min_mw` and `mw` are then the largest."""
    valid_until: Stamp | None = None


class _Decided(_Extras, tag_field="event", omit_defaults=True):
    participant: str
    id: str
    direction: str
    day: date
    periods: list[int]
    requested_mw: int
    min_mw: int


class Grant(_Decided, tag="grant"):
    """An intraday request that was accepted, with the CAI and MW of its right."""

    cai: str
    mw: int


class Rejection(_Decided, tag="rejection"):
    """An intraday request that was decided against; `code` says why."""

    code: str
    available_mw: int | None = None


class JournalQuery(Page):
    """Filters for the journal, all of which must match. `since` is inclusive and `until` is not."""

    border: str | None = None
    """A border, or `market` for participants, access, notices and the clock."""
    day: Day | None = None
    participant: str | None = None
    cai: str | None = None
    auction: str | None = None
    author: str | None = None
    jobs: bool = True
    """False leaves out the scheduling and running of jobs, but neither their failures nor their effects."""
    since: Moment | None = None
    until: Moment | None = None
    format: Literal["json", "jsonl", "csv"] = "json"


class JournalPage(Struct, omit_defaults=True):
    """A page of decisions and events. Send `next` as `after` for the next page; on the last it is null."""

    entries: list[Row]
    next: str | None
    incomplete: bool = False
    """Older entries about a day that is not over are left out, since their archive file is damaged."""


class ExplainQuery(Input):
    """A grant's CAI; or a request's direction, day and id, and for staff its participant."""

    cai: str | None = None
    direction: Direction | None = None
    day: Day | None = None
    id: MessageId | None = None
    participant: str | None = None


class Explanation(Struct):
    """A decision, together with all that it rested on."""

    decision: Row
    why: str
    gate_opened: Stamp
    gate_closed: Stamp
    participant_status: ParticipantStatus | None
    """None if a failover has cost the register this participant."""
    capacity: Capacity
    """The book just before the decision."""
    restrictions: list[Row]
    """Those in force in the request's periods."""
    earlier_grant_count: int
    earlier_grants: list[Row]
    """The last thousand in the request's periods. A participant is shown only its own."""


class IntradaySummary(Struct):
    """The public totals of one direction's intraday allocation on a day, without names."""

    direction: str
    day: date
    final: bool
    """Whether the day's last gate has closed."""
    requests: int
    """Those made inside the gate by eligible participants, for periods with an NTC."""
    grants: int
    participants: int
    winners: int
    ntc: Values
    requested_mw: list[int]
    granted_mw: list[int]
    curtailed_mw: list[int]
    atc: list[int]
    auctioned_mw: list[int] = []
    """Sold by intraday auctions, whose own results say more. `curtailed_mw` includes what was cut from it."""
