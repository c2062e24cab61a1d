"""Counting breaches after each day, and proposing exclusions."""

from collections import defaultdict
from datetime import date

from intraday.book.queries.rights import grants_on
from intraday.engine.gaps import GAPS
from intraday.engine.jobs import Run
from intraday.gates.timetable import nomination_times
from intraday.market.ids import new_id
from intraday.market.instants import HOUR, Stamp, stamp
from intraday.nominations.breaches import BREACHES, EXCLUSIONS, BreachesCounted, ExclusionProposed, unused_hours
from intraday.nominations.queries.rights import read_defaults, with_nominations

BREACH_COUNT = "breaches"


async def count_breaches(run: Run) -> None:
    """Record a finished day's unused hours, and propose to exclude whoever reaches the limit."""
    transaction, border = run.transaction, run.transaction.border
    day = date.fromisoformat(run.job.subject)
    rules = border.on(day).nominations
    if not rules.match_intraday:
        return
    mirror, delivery = transaction.mirror, border.day(day)
    hours: dict[str, set[Stamp]] = defaultdict(set)
    defaults = await read_defaults(mirror, day)
    async for _, right, stored in with_nominations(mirror, day, grants_on(mirror, day), auctioned=True):
        if unused := unused_hours(right, defaults.confirmed(right, stored), delivery):
            hours[right.holder] |= unused
    for gap in (await mirror.read(GAPS)).values():  # nominations may be lost, and could not be sent again in time
        gates = ((p, nomination_times(border, "intraday", day, p).gate) for p in delivery.periods)
        excused = {stamp(delivery.start_of(p) // HOUR * HOUR) for p, gate in gates if gap.since <= gate <= gap.until}
        for own in hours.values():
            own -= excused
    # After the clock was set back, the day may have been counted before.
    start, end = stamp(delivery.start), stamp(delivery.end)
    so_far = (await mirror.read(BREACHES.of(str(day.year)))).items()
    counted = {holder: {hour for hour in record.hours if start <= hour < end} for holder, record in so_far}
    holders = sorted(eic for eic in hours.keys() | counted.keys() if hours[eic] != counted.setdefault(eic, set()))
    if not holders:
        return

    records = await transaction.load(BREACHES.of(str(day.year)), *holders)
    exclusions = (await transaction.mirror.read(EXCLUSIONS)).values()
    awaiting = {each.participant for each in exclusions if (each.status, each.year) == ("proposed", day.year)}
    for holder in holders:
        found, known = hours[holder], counted[holder]
        transaction.record(BreachesCounted(holder, day, sorted(found - known), sorted(known - found)))
        count = len(records[holder].hours) - records[holder].answered
        if count >= rules.breaches_to_exclude and holder not in awaiting:
            transaction.record(ExclusionProposed(holder, new_id(border.name, "exclusion"), day.year, count))
