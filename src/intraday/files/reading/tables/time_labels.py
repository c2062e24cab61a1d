"""What the cells and headings of a table's time columns say, under one convention for the whole table."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

from intraday.files.reading.tables.dates import Moment, names_a_day, read_times
from intraday.files.reading.tables.headings import TIME_FIELDS, Column
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.times import Numbered, is_a_time, numbered
from intraday.files.reading.tables.words import plain
from intraday.market.days import ONE_DAY
from intraday.market.instants import MARKET_ZONE
from intraday.market.refusals import Refusal, invalid, quoted

_RANGE = re.compile(r"([0-9]{1,3}) ?- ?([0-9]{1,3})")
_BRACKETS = re.compile(r" ?[\[(][^\[\]()]*[\])]$")


class When(NamedTuple):
    """What one row, or one column's heading, says about time. A period's length is still 0."""

    day: date | None = None
    start: Numbered | Moment | None = None
    end: Moment | None = None
    last: int | None = None
    """The last of a range of numbers."""
    check: Numbered | None = None
    """A number given beside a clock time, with which it must agree."""


def time_parts(column: Column) -> list[str]:
    """The parts of a heading that are a day, a time or a step's number."""
    parts = (part if is_a_time(part, is_a_step=False) else _BRACKETS.sub("", part) for part in column.parts)
    return [part for part in parts if is_a_time(part, is_a_step=False)]


class TimeLabels:
    """Reads the times in one table's rows, and in the headings of its values."""

    def __init__(self, table: Table) -> None:
        self._table = table
        fields = table.fields
        if "hour" in fields and "period" in fields and "start" not in fields:
            raise table.fault(table.heading, "both `hour` and `period` are given; keep one.")
        self._step = next((name for name in ("period", "hour") if name in fields), None)
        self.day_first = self._date_order()
        self.column_minutes: int | None = None
        """The length of a step, if it follows only from how many numbered columns there are."""
        self.headed = self._column_times()
        self._check_headings()

    def _cells(self, name: str | None) -> set[str]:
        return {self._table.cell(row, name or "") for row in self._table.rows} - {""}

    def _date_order(self) -> bool | None:
        table = self._table
        # The Transparency Platform, whose words these are, always puts the day first.
        heading = plain(table.columns[table.fields["start"]].text) if "start" in table.fields else ""
        is_platform = heading.startswith("mtu") or (heading == "time interval" and "out_area" in table.fields)
        if table.day_first is None and is_platform:
            table.reading.assume("Dates such as 01/02/2027 have the day first, as on the Transparency Platform.")
            return True
        return table.day_first

    @cached_property
    def hours(self) -> set[int]:
        """The numbers by which the table counts hours."""
        steps = [when.start for when in self.headed.values()]
        steps += (numbered(cell, 0) for cell in self._cells("hour")) if "start" not in self._table.fields else ()
        return {step.number for step in steps if isinstance(step, Numbered) and step.minutes is None}

    def _column_times(self) -> dict[int, When]:
        table, headed = self._table, {}
        for index in table.values:
            when = When(
                next((each.value for each in table.columns[index].said if each.aspect == "day" and each.firm), None)
            )
            for part in time_parts(table.columns[index]):
                if step := numbered(part, 0):
                    when = when._replace(check=step) if when.start else when._replace(start=step)
                    continue
                try:
                    start, end = read_times(part, self.day_first)
                except Refusal as refusal:
                    raise table.fault(table.heading, refusal.message) from None
                when = when._replace(day=start.day or when.day, end=end or when.end)
                if start.clock is not None:
                    when = when._replace(start=start, check=when.start if isinstance(when.start, Numbered) else None)
            headed[index] = when
        steps = [
            when.start for when in headed.values() if isinstance(when.start, Numbered) and when.start.minutes is None
        ]
        if (last := max((step.number for step in steps), default=0)) > 25:
            if not (minutes := 30 if 46 <= last <= 50 else 15 if 92 <= last <= 100 else 0):
                message = f"columns numbered up to {last} are neither hours, half-hours nor quarter-hours."
                raise table.fault(table.heading, message)
            self.column_minutes = minutes
            for index, when in headed.items():
                if when.start in steps and isinstance(when.start, Numbered):
                    headed[index] = when._replace(start=when.start._replace(minutes=minutes))
        return headed

    def _check_headings(self) -> None:
        table = self._table
        clash = next((name for name in ("start", "hour", "period") if name in table.fields), None)
        if clash and any(when.start for when in self.headed.values()):
            raise table.fault(table.heading, f"there is a column for each hour and also `{clash}`; keep one.")
        for column in (table.columns[table.fields[name]] for name in TIME_FIELDS if name in table.fields):
            zones = [each.value for each in column.said if each.aspect == "zone"]
            if any(isinstance(zone, str) for zone in zones) or (
                not zones and re.search(r"[(\[] ?(?:[A-Z]{2,3}T|[A-Z][a-z]+/[A-Z]\w+) ?[)\]]", column.text)
            ):
                raise table.fault(
                    table.heading, f"the time zone in {quoted(column.text)} is not known; use UTC or CET."
                )
        cells = sorted(self._cells(self._step)) if "start" not in table.fields else []
        number = next((cell for cell in cells if numbered(cell, 0)), None)
        clock = next((cell for cell in cells if is_a_time(cell, is_a_step=True) and not self._is_numbers(cell)), None)
        if number and clock:
            row = next(row for row in table.rows if table.cell(row, self._step or "") == clock)
            raise table.fault(row, f"{quoted(clock)} is a clock time and {quoted(number)} a number; write all alike.")

    def _is_numbers(self, cell: str) -> bool:
        return bool(numbered(cell, 0) or (_RANGE.fullmatch(cell) and self._ranges == "numbers"))

    @cached_property
    def _ranges(self) -> str | None:
        """Whether 8-20 is 08:00 to 20:00 (`clock`) or the steps 8 to 20 (`numbers`), if the column shows it."""
        cells = self._cells(self._step if "start" not in self._table.fields else "start")
        found = [each for cell in cells if (each := _RANGE.fullmatch(cell))]
        firsts, lasts = ({int(each[group]) for each in found} for group in (1, 2))
        is_period = self._step == "period" and "start" not in self._table.fields
        if 0 in firsts or firsts & lasts or (not is_period and all(int(e[2]) - int(e[1]) in (1, -23) for e in found)):
            return "clock"
        if any(each[1].startswith("0") for each in found):
            return "clock" if all(int(each[2]) - int(each[1]) == 1 for each in found) else None
        is_whole_day = is_period and firsts == {1} and min(lasts) >= 23
        has_numbers = is_period and any(numbered(cell, 0) for cell in cells)
        adjoin = firsts & {last + 1 for last in lasts}
        return "numbers" if "start" not in self._table.fields and (is_whole_day or has_numbers or adjoin) else None

    @cached_property
    def _days_are_midnights(self) -> bool:
        """A program may write a day as its midnight. With any other time among them, they are starts."""
        try:
            return not any(
                read_times(cell, self.day_first)[0].clock for cell in self._cells("day") if names_a_day(cell)
            )
        except Refusal:
            return False

    def _day_cell(self, cell: str) -> tuple[Moment, Moment | None]:
        """A day of the month will do, if a title names the month."""
        if len(cell) <= 3 and cell.rstrip(".").isdigit():
            spans = (each.value for each in self._table.around if isinstance(each.value, tuple))
            if len(months := {f"{day:%m.%Y}" for span in spans for day in span}) == 1:
                cell = f"{cell.rstrip('.')}.{months.pop()}"
        return read_times(cell, self.day_first)

    def of_row(self, row: Row) -> When:
        """A refusal from here does not yet name the row."""
        table, day, start, end, step, last = self._table, None, None, None, None, None
        name = "start" if "start" in table.fields else self._step
        if "day" in table.fields and (table.cell(row, "day") or "price" not in table.fields):
            start, end = self._day_cell(table.cell(row, "day"))
            day = start.day
            if not start.clock and (end is None or end.clock is None) and (name or self._days_are_midnights):
                start = None if name or start.zone is None else start._replace(clock=None)
        if self._step and (cell := table.cell(row, self._step)):
            step = numbered(cell, 0, is_period=self._step == "period")
        if name:
            cell = table.cell(row, name)
            if found := _RANGE.fullmatch(cell):
                if self._ranges is None or (self._ranges == "numbers" and int(found[1]) > int(found[2])):
                    raise invalid(
                        f"{quoted(cell)} may be clock times or numbers; write 08:00-20:00, or a row for each."
                    )
                if self._ranges == "numbers":
                    step, last = numbered(found[1], 0, is_period=name == "period"), int(found[2])
            if name != "start" and step is None and not re.search(r"\d ?[:-] ?\d", cell):
                raise invalid(f"`{name}` is {quoted(cell)}; number the day's {name}s from 1.")
            if name == "start" or step is None:
                start, end = read_times(cell, self.day_first)
                if day and start.day and end and end.day and start.day <= day <= end.day > start.day + ONE_DAY:
                    # One day of a week or a month, as in the Transparency Platform's downloads.
                    return When(day, Moment(day, None, MARKET_ZONE))
                if day and start.day and day != start.day and not _may_start(day, start):
                    raise invalid(f"the day is {day}, but the time is {quoted(cell)}; make them agree.")
                day = start.day or day
            elif start is not None:
                return When(day, start, start._replace(clock=None), check=step)
        if "end" in table.fields:
            end = read_times(table.cell(row, "end"), self.day_first)[0]
        if step is None or name == "start":
            return When(day, start, end, check=step)
        if end is not None and (end.day != day or end.clock is not None):
            raise invalid(f"there is a numbered {name} and also an end; give a row for each day, or clock times.")
        return When(day, step, last=last)

    @cached_property
    def has_clocks(self) -> bool:
        """Whether the rows' times are clock times."""
        if self._step or any(when.start for when in self.headed.values()):
            return False
        if "start" in self._table.fields:
            cells = self._cells("start")
            return any(":" in cell for cell in cells) and not (
                "day" in self._table.fields and all(" - " in c for c in cells)
            )
        return not self._days_are_midnights


def _may_start(day: date, start: Moment) -> bool:
    """Whether a time with another date is in that delivery day, as 23:00 UTC of the day before is."""
    return abs(start.on(day, UTC) - datetime.combine(day, time(12), start.zone or UTC)) <= timedelta(hours=14)
