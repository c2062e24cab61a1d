"""Counting breaches after each day, and proposing exclusions."""

from collections import defaultdict
from datetime import date

from intraday.book.queries.rights import grants_on
from intraday.engine.jobs import Run
from intraday.market.ids import new_id
from intraday.market.instants import Stamp
from intraday.nominations.breaches import BREACHES, EXCLUSIONS, BreachesCounted, ExclusionProposed, unused_hours
from intraday.nominations.queries.rights import read_defaults, with_nominations

BREACH_COUNT = "breaches"


async def count_breaches(run: Run) -> None:
    """Record a finished day's unused hours, and propose to exclude whoever reaches the limit."""
    transaction, border = run.transaction, run.transaction.border
    day = date.fromisoformat(run.job.subject)
    if not border.nominations.match_intraday:
        return
    mirror, delivery = transaction.mirror, border.day(day)
    hours: dict[str, set[Stamp]] = defaultdict(set)
    defaults = await read_defaults(mirror, day)
    async for _, right, stored in with_nominations(mirror, day, grants_on(mirror, day), auctioned=True):
        if unused := unused_hours(right, defaults.confirmed(right, stored), delivery):
            hours[right.holder] |= unused
    if not hours:
        return

    records = await transaction.load(BREACHES.of(str(day.year)), *hours)
    exclusions = (await transaction.mirror.read(EXCLUSIONS)).values()
    awaiting = {each.participant for each in exclusions if (each.status, each.year) == ("proposed", day.year)}
    for holder in sorted(hours):
        transaction.record(BreachesCounted(holder, day, sorted(hours[holder])))
        count = len(records[holder].hours) - records[holder].answered
        if count >= border.nominations.breaches_to_exclude and holder not in awaiting:
            transaction.record(ExclusionProposed(holder, new_id(border.name, "exclusion"), day.year, count))
