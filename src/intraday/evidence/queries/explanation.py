"""Why one request got its answer: the day's book, replayed up to the instant before the decision."""

from collections import deque
from datetime import date

from msgspec import structs

from intraday.allocation.queries import find_decision
from intraday.allocation.results import opening_for, why_rejected
from intraday.api.evidence import ExplainQuery, Explanation, Row
from intraday.api.participants import ParticipantStatus
from intraday.book.capacity import describe
from intraday.book.decisions import Decision
from intraday.book.queries.history import empty_past_book
from intraday.book.queries.rights import find_grant
from intraday.book.restrictions import RestrictionLifted, RestrictionPlaced
from intraday.engine.callers import Caller
from intraday.engine.editions import recut_since
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import paced
from intraday.engine.platform import Platform
from intraday.evidence.rows import may_see, row_of, with_former_periods
from intraday.gates.intraday import intraday_gate
from intraday.market.ids import direction_of
from intraday.market.instants import day_of, parse_instant, stamp
from intraday.market.refusals import forbidden, invalid, not_found
from intraday.participants.register import PARTICIPANTS

_MOST_GRANTS_SHOWN = 1000
_PARTIAL = " An archive file is damaged, so the capacity and restrictions shown may lack older entries."


async def explain(platform: Platform, reader: Caller, question: ExplainQuery) -> Explanation:
    """Why a request got its answer."""
    mirror, decision = await _find(platform, reader, question)
    border, direction, day = mirror.border, decision.direction, decision.day
    now = stamp(platform.clock.now())
    asked = with_former_periods(row_of(border.name, decision, reader, now), decision, mirror.state)
    if recut := recut_since(mirror.state, decision.seq, day):  # it came before its day was planned
        decision = structs.replace(decision, periods=recut.periods(decision.periods))
    periods = set(decision.periods)

    past = await empty_past_book(mirror, day)
    restrictions: dict[str, Row] = {}
    earlier: deque[Decision] = deque(maxlen=_MOST_GRANTS_SHOWN)
    count = 0

    async for commit in mirror.journal.commits(0, day, skip_damaged=day >= day_of(platform.clock.now())):
        async for record in platform.registry.records(commit):
            if record.seq >= decision.seq:
                break
            if is_change := past.is_changed_by(record):
                past.enter(record)
            if isinstance(record, Decision):
                if is_change and record.direction == direction and not periods.isdisjoint(record.periods):
                    count += 1
                    earlier.extend([record] if may_see(record, reader) else [])
            elif isinstance(event := record.event, RestrictionPlaced) and event.day == day:
                since = recut_since(mirror.state, record.seq, day)
                covered = since.periods(event.periods) if since else event.periods
                if direction in event.directions and not periods.isdisjoint(covered):
                    restrictions[event.id] = with_former_periods(
                        row_of(border.name, record, reader, now), record, mirror.state
                    )
            elif isinstance(event, RestrictionLifted):
                restrictions.pop(event.id, None)
        if commit.seq >= decision.seq:
            break

    # A suspension may bear a stamp as early as that of a request that came before it took effect.
    status: ParticipantStatus | None = "active"
    if decision.outcome == "not_eligible":
        sender = platform.market.state[PARTICIPANTS].get(decision.participant)
        status = sender.spell_at(decision.received_at, "intraday").status if sender else None
    gate = intraday_gate(border, day)
    capacity = describe(past.book, direction, parse_instant(decision.received_at), for_staff=reader.is_staff)
    is_partial = await mirror.journal.archive.lacks_part_of(day)
    if decision.cai is None:
        why = why_rejected(decision, border)
    elif is_partial:
        why = f"{decision.amount_mw} MW was granted."
    elif decision.profile_mw:
        why = "Every one of these periods had the MW that the profile asked of it, so it was granted whole."
    else:
        available = min(capacity.atc[period - 1] for period in periods)
        why = f"{available} MW was available in every one of these periods, so {decision.amount_mw} MW was granted."
    if decision.profile_mw and decision.outcome == "insufficient_atc" and not is_partial:
        for period, mw in decision.requested():
            if (available := capacity.atc[period - 1]) < mw:
                why += f" Period {period} ({gate.delivery.label(period)}) had {available} MW of the {mw} asked for."
    return Explanation(
        asked,
        why + (_PARTIAL if is_partial else ""),
        max(opening_for(decision, border), past.book.reserved_until(direction, periods) or ""),
        stamp(gate.closes(decision.periods[0])),
        status,
        capacity,
        list(restrictions.values()),
        count,
        [row_of(border.name, grant, reader, now) async for grant in paced(earlier)],
    )


async def _find(platform: Platform, reader: Caller, question: ExplainQuery) -> tuple[JournalMirror, Decision]:
    participant = question.participant or (None if reader.is_staff else reader.name)
    if not reader.is_staff and participant != reader.name:
        raise forbidden("A participant can ask only about its own requests; leave `participant` out.")
    if question.cai is not None:
        found = await _find_grant(platform, question.cai)
    elif question.direction and question.day and question.id and participant:
        found = await _find_request(platform.mirror(question.direction), question.day, participant + question.id)
    else:
        raise invalid("Send `cai`; or `direction`, `day`, `id` and, unless it is your own request, `participant`.")
    if found is None or participant not in (None, found[1].participant):
        raise not_found("No such request has been decided. One that got an error is no decision.")
    return found


async def _find_request(mirror: JournalMirror, day: date, key: str) -> tuple[JournalMirror, Decision] | None:
    decision = await find_decision(mirror.journal, day, key)
    return None if decision is None else (mirror, decision)


async def _find_grant(platform: Platform, cai: str) -> tuple[JournalMirror, Decision] | None:
    if direction_of(cai) not in platform.directions:
        return None
    mirror = platform.mirror(direction_of(cai))
    grant = await find_grant(mirror, cai)
    return None if grant is None else (mirror, grant)
