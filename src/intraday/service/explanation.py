"""Why one request got its answer: the day's book, replayed up to the instant before the decision."""

from collections import deque
from datetime import date

from msgspec import Struct

from intraday.book.day import Book, BookEvent
from intraday.book.decisions import Decision
from intraday.book.restrictions import RestrictionLifted, RestrictionPlaced
from intraday.book.rights import direction_of
from intraday.gates.intraday import intraday_gate
from intraday.market.access import Caller
from intraday.market.instants import Stamp, parse_instant, stamp
from intraday.market.participants import PARTICIPANTS, Status
from intraday.market.refusals import forbidden, invalid, not_found
from intraday.market.state import State
from intraday.market.values import Day, Direction, Input, MessageId
from intraday.service.capacity import Capacity, describe
from intraday.service.codec import decode_decision, decode_records
from intraday.service.evidence import Row, may_see, row_of
from intraday.service.platform import Desk, Platform
from intraday.service.requests import why_rejected
from intraday.service.rights import find_grant

_MOST_GRANTS_SHOWN = 1000


class Question(Input):
    """A grant's CAI; or a request's direction, day and id, and for staff its participant."""

    cai: str | None = None
    direction: Direction | None = None
    day: Day | None = None
    id: MessageId | None = None
    participant: str | None = None


class Explanation(Struct):
    decision: Row
    why: str
    gate_opened: Stamp
    gate_closed: Stamp
    participant_status: Status | None
    """None if a failover has cost the register this participant."""
    capacity: Capacity
    """The book just before the decision."""
    restrictions: list[Row]
    """Those in force in the request's periods."""
    earlier_grant_count: int
    earlier_grants: list[Row]
    """The last thousand in the request's periods. A participant is shown only its own."""


async def explain(platform: Platform, reader: Caller, question: Question) -> Explanation:
    desk, decision = await _find(platform, reader, question)
    border, direction, day = desk.border, decision.direction, decision.day
    now, periods = stamp(platform.clock.now()), set(decision.periods)

    state = State(border)
    book = Book.within(state, day)
    restrictions: dict[str, Row] = {}
    earlier: deque[Decision] = deque(maxlen=_MOST_GRANTS_SHOWN)
    count = 0
    async for commit in desk.replica.journal.commits(0, day):
        for record in decode_records(commit):
            if record.seq >= decision.seq:
                break
            if isinstance(record, Decision):
                if record.day == day and record.cai is not None:
                    book.take(record.direction, [record])
                    if record.direction == direction and not periods.isdisjoint(record.periods):
                        count += 1
                        earlier.extend([record] if may_see(record, reader) else [])
            elif isinstance(event := record.event, BookEvent):
                event.evolve(state, record)
            elif isinstance(event, RestrictionPlaced) and event.day == day:
                if direction in event.directions and not periods.isdisjoint(event.periods):
                    restrictions[event.id] = row_of(border.name, record, reader, now)
            elif isinstance(event, RestrictionLifted):
                restrictions.pop(event.id, None)
        if commit.seq >= decision.seq:
            break

    # A suspension may bear a stamp as early as that of a request that came before it took effect.
    status: Status | None = "active"
    if decision.outcome == "not_eligible":
        sender = platform.market.state[PARTICIPANTS].get(decision.participant)
        status = sender.spell_at(decision.received_at, "intraday").status if sender else None
    gate = intraday_gate(border, day)
    capacity = describe(book, direction, parse_instant(decision.received_at), for_staff=reader.is_staff)
    if decision.cai is None:
        why = why_rejected(decision, border)
    else:
        available = min(capacity.atc[period - 1] for period in periods)
        why = f"{available} MW was available in every one of these periods, so {decision.amount_mw} MW was granted."
    return Explanation(
        row_of(border.name, decision, reader, now),
        why,
        stamp(gate.opens),
        stamp(gate.closes(decision.periods[0])),
        status,
        capacity,
        list(restrictions.values()),
        count,
        [row_of(border.name, grant, reader, now) for grant in earlier],
    )


async def _find(platform: Platform, reader: Caller, question: Question) -> tuple[Desk, Decision]:
    participant = question.participant or (None if reader.is_staff else reader.name)
    if not reader.is_staff and participant != reader.name:
        raise forbidden("A participant can ask only about its own requests; leave `participant` out.")
    if question.cai is not None:
        found = await _find_grant(platform, question.cai)
    elif question.direction and question.day and question.id and participant:
        found = await _find_request(platform.desk(question.direction), question.day, participant + question.id)
    else:
        raise invalid("Send `cai`; or `direction`, `day`, `id` and, unless it is your own request, `participant`.")
    if found is None or participant not in (None, found[1].participant):
        raise not_found("No such request has been decided. One that got an error is no decision.")
    return found


async def _find_request(desk: Desk, day: date, key: str) -> tuple[Desk, Decision] | None:
    [stored] = await desk.replica.journal.decisions_on(day, [key])
    return None if stored is None else (desk, decode_decision(stored))


async def _find_grant(platform: Platform, cai: str) -> tuple[Desk, Decision] | None:
    if direction_of(cai) not in platform.directions:
        return None
    desk = platform.desk(direction_of(cai))
    grant = await find_grant(desk, cai)
    return None if grant is None else (desk, grant)
