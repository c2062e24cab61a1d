"""Recording what a starting server's configuration adds to a border's journal, all in one commit."""

from datetime import date
from typing import NamedTuple

from intraday.engine.agenda import Job
from intraday.engine.day_lengths import measure_stored_days
from intraday.engine.editions import BORDER, BorderDescribed, EditionRecorded
from intraday.engine.inheriting import read_inherited
from intraday.engine.jobs import schedule
from intraday.engine.planning import DAYS_AHEAD, begin_planning, plan_afresh, stored_days
from intraday.engine.setup import CURRENT
from intraday.engine.transaction import Transaction
from intraday.market.borders import AT_ONCE, Border, Description, Edition
from intraday.market.changing import (
    Progress,
    changes_after,
    check_dates,
    first_recording,
    new_description,
    new_editions,
    notices_of,
    with_what_it_lacks,
)
from intraday.market.days import ONE_DAY
from intraday.market.ids import random_tag
from intraday.market.instants import day_of
from intraday.market.months import days_from
from intraday.market.recutting import Recut
from intraday.market.refusals import Refusal

NOTICE = "rules_notice"
"""The kind of job that tells participants of a change. Its title is the notice."""


class BusyDaysAsked(NamedTuple):
    """The signal for subjects to add to `found` the days from `first` on whose steps have begun."""

    first: date
    last_planned: date
    """A request or a nomination for a later day binds nothing, or anyone could block a change."""
    wanted: Border
    found: set[date]


class RulesChanged(NamedTuple):
    """The signal that the days from `first` on may have other rules than `before`. A subject may still refuse that."""

    before: Border
    first: date
    recuts: dict[date, Recut]
    """The days that are planned or hold values, and whose periods have another length now."""


class Changed(NamedTuple):
    """What a configuration has led to, for the operator."""

    border: Border
    notices: list[str]
    """One for each change to the rules that was not recorded before."""
    at_once: list[str] = []
    """The names of the changed settings that govern no day."""
    is_behind: bool = False
    """Whether the file lacks dated changes or a last day that stay recorded."""
    recuts: dict[date, Recut] = {}
    """The days whose entered values are carried over to other periods."""

    def news(self) -> list[str]:
        """All of it in sentences."""
        name, lines = self.border.name, list(self.notices)
        if self.at_once:
            lines.append(f"These settings of {name} change at once: {', '.join(self.at_once)}.")
        if merged := [day for day, recut in self.recuts.items() if recut.new_minutes > recut.old_minutes]:
            lines.append(
                f"On {name}, the values entered for {merged[0]} to {merged[-1]} are rounded to longer periods."
            )
        if self.is_behind:
            lines.append(
                f"This file lacks changes or a last day that are recorded for {name}. They stay, since it may be an "
                "old file. To withdraw a coming change, leave its table with only `from`; to undo a past one, add "
                "another; to go on, name a later `last_day`."
            )
        return lines


async def inherit_rules(transaction: Transaction) -> bool:
    """Turn the rules that an earlier format has stored into editions, and say whether there were any to turn.

    Its days must then be planned afresh, since they may have been planned under other rules than they have now.
    """
    mirror = transaction.mirror
    if await transaction.get(BORDER, CURRENT) or not (border := await read_inherited(mirror.registry, mirror.journal)):
        return False
    _record(transaction, border.description(), border.editions)
    transaction.record(*await measure_stored_days(mirror, border))
    return True


async def adopt(wanted: Border, is_shared: bool, transaction: Transaction) -> Changed:
    """Record what differs in the configured border, or refuse it.

    Where servers share the store, a file that lacks a dated change may be an old one, so the change stays.
    """
    is_inherited = await inherit_rules(transaction)
    if (before := await transaction.get(BORDER, CURRENT)) is None:
        border = first_recording(wanted, today := day_of(transaction.now))
        _record(transaction, border.description(), border.editions)
        await begin_planning(transaction)
        return await _tell(transaction, Changed(border, changes_after(border, today)))
    if before.areas != wanted.areas:
        message = f"{wanted.name} is stored with areas = {before.areas}, which cannot change to {wanted.areas}."
        raise Refusal("incompatible_store", f"{message} Set it back, or start with a new store.")

    progress = await _progress(transaction, wanted)
    as_written = new_editions(before, wanted, progress), wanted.last_day
    if is_shared:
        wanted = with_what_it_lacks(before, wanted, progress)
    description, editions = new_description(before, wanted), new_editions(before, wanted, progress)
    is_behind = (editions, wanted.last_day) != as_written
    check_dates(before, wanted, progress)
    _record(transaction, description if description != before.description() else None, editions)

    firsts = [each.first_day for each in editions] + [progress.today] * is_inherited
    if description.last_day != before.last_day:
        firsts.append(min(day for day in (description.last_day, before.last_day) if day) + ONE_DAY)
    recuts = await _follow_change(transaction, before, min(firsts), progress) if firsts else {}
    at_once = [name for name in AT_ONCE if getattr(before, name) != getattr(wanted, name)]
    border = transaction.border
    return await _tell(transaction, Changed(border, notices_of(before, border), at_once, is_behind, recuts))


def _record(transaction: Transaction, description: Description | None, editions: list[Edition]) -> None:
    transaction.record(*([BorderDescribed(description)] if description else []), *map(EditionRecorded, editions))


async def _progress(transaction: Transaction, wanted: Border) -> Progress:
    """Days before this month matter only where none since has been busy, or the last day lies among them."""
    today = day_of(transaction.now)
    first = min(today.replace(day=1), wanted.last_day or today)
    asked = BusyDaysAsked(first, today + DAYS_AHEAD * ONE_DAY, wanted, set())
    await transaction.follow_up(asked)
    if not asked.found:
        await transaction.follow_up(asked._replace(first=date.min))
    return Progress(today, asked.last_planned, asked.found)


async def _follow_change(
    transaction: Transaction, before: Border, first: date, progress: Progress
) -> dict[date, Recut]:
    border, planned = transaction.border, days_from(max(first, progress.today), progress.last_planned)
    # Requests are no commands, so the commit must make sure that none has come for these days since the look.
    transaction.unrequested_days = [day for day in planned if day not in progress.busy_days]
    recuts, stored = {}, await stored_days(transaction.mirror.registry, transaction.mirror.journal, first)
    for day in sorted({*planned, *stored}):
        if (old := before.on(day).resolution_minutes) != (new := border.on(day).resolution_minutes):
            recuts[day] = Recut(old, new)
    await transaction.follow_up(RulesChanged(before, first, recuts))
    await plan_afresh(transaction, first, before)
    return {day: recuts[day] for day in stored if day in recuts}


async def _tell(transaction: Transaction, changed: Changed) -> Changed:
    """Notices are in the market's journal, and no commit spans two. So a job sends each."""
    for number, text in enumerate(changed.notices):
        await schedule(transaction, Job(NOTICE, f"{number:03d}-{random_tag()}", transaction.stamp, text, NOTICE))
    return changed
