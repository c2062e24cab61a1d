"""Counting breaches after each day, and the exclusions that operators confirm or dismiss."""

from collections import defaultdict
from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from intraday.gates.timetable import local
from intraday.market.access import Caller
from intraday.market.days import ONE_DAY
from intraday.market.instants import Stamp, day_of
from intraday.market.months import months_later
from intraday.market.participants import PARTICIPANTS, StatusChanged
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.market.values import Day, Input, Text, random_tag
from intraday.nominations.breaches import (
    BREACHES,
    EXCLUSIONS,
    BreachesCounted,
    BreachRecord,
    Exclusion,
    ExclusionDecided,
    ExclusionProposed,
    unused_hours,
)
from intraday.nominations.nomination import NOMINATIONS
from intraday.service.codec import read_table
from intraday.service.jobs.scheduling import Run, does
from intraday.service.paging import Page, page_of
from intraday.service.participants import unknown_participant
from intraday.service.platform import Platform
from intraday.service.rights import rights_on
from intraday.service.transaction import Sender, Transaction

BREACH_COUNT = "breaches"


class BreachesQuery(Page):
    year: Annotated[int, Meta(ge=2000, le=2199, description="a year such as 2027")] | None = None


class Breaches(Struct):
    breaches: list[BreachRecord]
    next: str | None


class Exclusions(Struct):
    exclusions: list[Exclusion]
    next: str | None


class Verdict(Input):
    status: Literal["confirmed", "dismissed"]
    reason: Text | None = None
    first_day: Day | None = None
    """Tomorrow at the earliest, and by default."""


@does(BREACH_COUNT)
async def count_breaches(run: Run) -> None:
    transaction, border = run.transaction, run.desk.border
    day = date.fromisoformat(run.job.subject)
    if not border.nominations.match_intraday:
        return
    nominations, delivery = await read_table(transaction.journal, NOMINATIONS.of(day)), border.day(day)
    hours: dict[str, set[Stamp]] = defaultdict(set)
    async for _, right in rights_on(run.desk, day):
        if right.timeframe == "intraday" and (unused := unused_hours(right, nominations.get(right.cai), delivery)):
            hours[right.holder] |= unused
    if not hours:
        return

    records = await transaction.load(BREACHES.of(str(day.year)), *hours)
    exclusions = (await read_table(transaction.journal, EXCLUSIONS)).values()
    awaiting = {each.participant for each in exclusions if (each.status, each.year) == ("proposed", day.year)}
    for holder in sorted(hours):
        transaction.record(BreachesCounted(holder, day, sorted(hours[holder])))
        count = len(records[holder].hours) - records[holder].answered
        if count >= border.nominations.breaches_to_exclude and holder not in awaiting:
            transaction.record(ExclusionProposed(holder, f"{border.name}-X-{random_tag()}", day.year, count))


async def list_breaches(platform: Platform, reader: Caller, query: BreachesQuery) -> Breaches:
    table = BREACHES.of(str(query.year or day_of(platform.clock.now()).year))
    matching = {
        f"{name}/{eic}": record
        for name, desk in platform.desks.items()
        for eic, record in (await read_table(desk.replica.journal, table)).items()
        if reader.is_staff or eic == reader.name
    }
    return Breaches(*page_of(matching, query))


async def list_exclusions(platform: Platform, reader: Caller, page: Page) -> Exclusions:
    matching = {
        f"{each.proposed_at}/{each.id}": each
        for desk in platform.desks.values()
        for each in (await read_table(desk.replica.journal, EXCLUSIONS)).values()
        if reader.is_staff or each.participant == reader.name
    }
    return Exclusions(*page_of(matching, page))


async def decide_exclusion(platform: Platform, sender: Sender, key: str, verdict: Verdict) -> Exclusion:
    unknown = not_found(f"There is no proposed exclusion {quoted(key)}; GET /exclusions lists them.")
    desk = platform.desk_that_issued(key)
    if desk is None:
        raise unknown

    async def act(transaction: Transaction) -> Exclusion:
        exclusion = await transaction.get(EXCLUSIONS, key)
        if exclusion is None:
            raise unknown
        if exclusion.status != "proposed":
            raise Refusal("already_decided", f"This exclusion has been {exclusion.status}.")
        starts = until = None
        if verdict.status == "confirmed":
            tomorrow = day_of(transaction.now) + ONE_DAY
            first = verdict.first_day or tomorrow
            platform.check_horizon(desk.border, first, transaction.now)
            if first < tomorrow:
                raise invalid(f"`first_day`: an exclusion starts on {tomorrow} at the earliest.")
            starts, until = local(first), local(months_later(first, desk.border.nominations.exclusion_months))
            reason = f"{exclusion.breaches} hours of unused intraday rights in {exclusion.year} ({key})."
            await _exclude(
                platform,
                sender.caller,
                StatusChanged(exclusion.participant, "excluded", reason, starts, until, ["intraday"]),
            )
        await transaction.load(BREACHES.of(str(exclusion.year)), exclusion.participant)
        transaction.record(ExclusionDecided(exclusion.participant, key, verdict.status, verdict.reason, starts, until))
        return exclusion

    return await platform.transact(desk.replica, sender, act, Exclusion)


async def _exclude(platform: Platform, caller: Caller, change: StatusChanged) -> None:
    """The register is another journal. This commits first and only once, so a failure between is safe to repeat."""

    async def act(transaction: Transaction) -> None:
        known = await transaction.get(PARTICIPANTS, change.participant)
        if known is None:  # lost in a failover
            raise unknown_participant(change.participant)
        if all(spell.reason != change.reason for spell in known.history):
            transaction.record(change)

    await platform.transact(platform.market, Sender(caller), act)
