"""What a configuration file adds to a border's recorded rules, and from which delivery day.

A day that is under way keeps its edition. Every later day gets the rules that the file gives it.
"""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

from msgspec import structs

from intraday.market.borders import FOLDED, UNDATED, Border, Description, Edition
from intraday.market.configuring import make_border
from intraday.market.days import ONE_DAY
from intraday.market.months import days_from, months_later
from intraday.market.refusals import Refusal
from intraday.market.rules import Rules, differences, settings_in_words


class Progress(NamedTuple):
    """How far a border has come."""

    today: date
    last_planned: date
    busy_days: Collection[date]
    """Days that have had an offer, a cut-off with rights, a nomination or a request. It is empty only if none has."""

    @property
    def first_free_day(self) -> date:
        """The first day that is not past, and is not under way through its own steps or a later planned day's."""
        return max([self.today, *(day + ONE_DAY for day in self.busy_days if day <= self.last_planned)])

    def is_fixed(self, day: date) -> bool:
        """Whether this day keeps its rules. A busy day beyond the planned ones was run by a clock that was wrong."""
        return day < self.first_free_day or day in self.busy_days


def with_what_it_lacks(recorded: Border, wanted: Border, progress: Progress) -> Border:
    """The configured border as if its file also had the recorded last day and changes that it does not mention.

    A file that brings a new or edited coming change is no old one, so the coming changes that it lacks are withdrawn.
    Past changes are set aside once a file gives the same rules without them. Another file may still have them.
    """
    free = str(progress.first_free_day)
    is_new = any(recorded.written.get(key) != each for key, each in wanted.written.items() if UNDATED != key >= free)
    past = {key: each for key, each in recorded.written.items() if key < free}
    folded = {key: each for key, each in recorded.written.items() if key.startswith(FOLDED)}
    coming = {} if is_new else {key: each for key, each in recorded.written.items() if key not in past | folded}
    wanted = structs.replace(wanted, last_day=wanted.last_day or recorded.last_day)
    without_past, whole = _with_changes(wanted, coming), _with_changes(wanted, past | coming)
    if new_editions(recorded, without_past, progress) == new_editions(recorded, whole, progress):
        whole = without_past
        folded |= {FOLDED + key: each for key, each in past.items() if key not in wanted.written}
    return structs.replace(whole, written=whole.written | folded)


def _with_changes(wanted: Border, more: dict[str, dict[str, Any]]) -> Border:
    written = more | wanted.written
    changes = [{"from": key, **each} for key, each in written.items() if key != UNDATED]
    try:
        merged = make_border({"name": wanted.name, "areas": wanted.areas, **written[UNDATED], "changes": changes})
    except Refusal as refusal:
        message = f"{wanted.name}: the file does not fit a recorded change that it lacks. {refusal.message}"
        raise Refusal("incompatible_store", message) from None
    return structs.replace(wanted, editions=merged.editions, written=written)


def new_description(recorded: Border, wanted: Border) -> Description:
    """What the file says of the border, with the names that its TSOs have had."""
    names = recorded.former_names | {tso.name: zone for zone, tso in recorded.tsos.items()}
    former = {name: zone for name, zone in names.items() if wanted.zone_of(name) is None}
    return structs.replace(wanted.description(), former_names=former)


def check_dates(recorded: Border, wanted: Border, progress: Progress) -> None:
    """Refuse a change or a last day that would reach into a day which is under way or past."""
    for change in wanted.editions[1:]:
        day = change.first_day
        spellings = recorded.written.get(str(day)), recorded.written.get(f"{FOLDED}{day}")
        is_recorded = wanted.written[str(day)] in spellings or _rules(recorded, day) == change.rules
        if progress.is_fixed(day) and not is_recorded:
            raise Refusal(
                "incompatible_store",
                f"{wanted.name}: the change from {day} is not recorded as the file has it, and that day is "
                f"{'past' if day < progress.today else 'under way'}. Leave a recorded change as it was; "
                f"a new one can start on {_next_free_day(progress, day)} at the earliest.",
            )
    last_day = wanted.last_day or date.max
    if last_day < (recorded.last_day or date.max):
        lost = [day for day in progress.busy_days if last_day < day and not recorded.has_ended_before(day)]
        if lost:
            raise Refusal(
                "incompatible_store",
                f"{wanted.name}: `last_day` is {last_day}, but {max(lost)} is under way or delivered. "
                "Name that day or a later one.",
            )


def _next_free_day(progress: Progress, day: date) -> date:
    day = max(day, progress.first_free_day)
    while progress.is_fixed(day):
        day += ONE_DAY
    return day


def new_editions(recorded: Border, wanted: Border, progress: Progress) -> list[Edition]:
    """The editions to record, so that each free day has the file's rules. There are none if all have them already."""
    start = progress.first_free_day if progress.busy_days else date.min
    turns = {each.first_day for each in (*recorded.editions, *wanted.editions)}
    turns |= {day + ahead * ONE_DAY for day in progress.busy_days for ahead in (0, 1)}
    turns = {start, *(day for day in turns if day > start)}
    turns |= {months_later(day.replace(day=1), 1) for day in turns}

    border = recorded
    for day in sorted(turns):
        rules = _rules(recorded if day in progress.busy_days else wanted, day)
        if day.day > 1 and (_has_sales_before(border, day, progress) or _waits_already(recorded, day, rules)):
            rules = structs.replace(rules, settlement=_rules(border, day - ONE_DAY).settlement)
        if rules != _rules(border, day):
            border = structs.replace(border, editions=[*border.editions, Edition(day, rules)])
    return border.editions[len(recorded.editions) :]


def first_recording(wanted: Border, today: date) -> Border:
    """A border that is new to its store. It has no past to contradict, so its changes may name any day."""
    first = structs.replace(wanted, editions=wanted.editions[:1])
    return structs.replace(wanted, editions=first.editions + new_editions(first, wanted, Progress(today, today, ())))


def _rules(border: Border, day: date) -> Rules:
    """Whatever the border's last day is."""
    return border.editions[border.edition_of(day)].rules


def _has_sales_before(border: Border, day: date, progress: Progress) -> bool:
    """Whether the day's month may hold anything to invoice before it. Its invoicing then stays as it is."""
    earlier = days_from(day.replace(day=1), day - ONE_DAY)
    is_run = any(each in progress.busy_days or each >= progress.first_free_day for each in earlier)
    return is_run and any(_rules(border, each).holds_auctions for each in earlier)


def _waits_already(recorded: Border, day: date, rules: Rules) -> bool:
    """Whether this invoicing is recorded from the next month on. A restart must not bring it forward."""
    this, following = (_rules(recorded, each).settlement for each in (day, months_later(day.replace(day=1), 1)))
    return this != rules.settlement == following


def notices_of(before: Border, after: Border) -> list[str]:
    """A sentence for each change that participants have not been told of, and for each that no longer comes."""
    told, coming, name = before.changes(), after.changes(), after.name
    found = []
    if settings := differences(_rules(before, date.min), _rules(after, date.min)):
        found.append(f"The rules of {name} change at once: {settings_in_words(settings)}.")
    for day in sorted(day for day in told.keys() | coming.keys() if not after.has_ended_before(day)):
        if day in coming and (coming[day] != told.get(day) or before.has_ended_before(day)):
            found.append(f"The rules of {name} change from the delivery day {day}: {settings_in_words(coming[day])}.")
        elif day not in coming and _rules(before, day) != _rules(after, day):
            found.append(f"The change to the rules of {name} from the delivery day {day} is withdrawn.")
    if after.last_day != before.last_day:
        ending = f"is {after.last_day}" if after.last_day else f"is no longer {before.last_day}; the border goes on"
        found.append(f"The last delivery day of {name} {ending}.")
    return found


def changes_after(border: Border, day: date) -> list[str]:
    """The same sentences for all changes that begin after a day, and for the last day."""
    begun = [each for each in border.editions if each.first_day <= day]
    return notices_of(structs.replace(border, editions=begun, last_day=None), border)
