"""When each value of a table holds, from its row, its column and the text around it. Bids and series share this."""

from collections.abc import Iterator
from datetime import UTC, date, time, timedelta, tzinfo
from decimal import Decimal
from functools import partial

from intraday.files.reading.readings import Question
from intraday.files.reading.series import Span
from intraday.files.reading.tables.dates import Moment, name_of, same_zone, zone_named
from intraday.files.reading.tables.sheets import Row
from intraday.files.reading.tables.statements import Setting
from intraday.files.reading.tables.table import Table
from intraday.files.reading.tables.time_labels import TimeLabels, When
from intraday.files.reading.tables.times import Numbered, PeriodAt, Value, minutes_of, place_in_time
from intraday.market.borders import Border
from intraday.market.days import delivery_day
from intraday.market.instants import HOUR, MARKET_ZONE, MINUTE, at_local, day_of, from_datetime, to_local
from intraday.market.refusals import Refusal, invalid, quoted


def given_zone(question: Question) -> tzinfo | None:
    """The zone that was given with the file, if any."""
    if question.time_zone is None:
        return None
    if (zone := zone_named(question.time_zone)) is None:
        raise invalid(f"`time_zone` is {quoted(question.time_zone)}; use UTC, CET, EET, or a name like Europe/Sofia.")
    return zone


def setting_of(question: Question) -> Setting:
    """What the question adds to the words of a file."""
    areas = tuple(sorted({area for border in question.borders for area in border.areas.items()}))
    zone = given_zone(question)
    local = MARKET_ZONE if zone is None or name_of(zone) == "UTC" else zone
    return Setting(question.first_day, areas, local, tuple(border.name for border in question.borders))


def counts_from_zero(timings: list["Timing"]) -> None:
    """An hour 0 anywhere in a file holds for each of its tables that has no hour 24."""
    has_zero = any(0 in timing.labels.hours for timing in timings)
    for timing in timings:
        timing.from_zero = 0 in timing.labels.hours or (has_zero and max(timing.labels.hours, default=0) < 24)


def _minutes_at(border: Border, start: Moment, day: date, zone: tzinfo) -> int:
    """The length of the border's period at a clock time, whose date need not be that of the delivery day."""
    return border.on(day_of(from_datetime(start.on(day, zone)))).resolution_minutes


def _period_at(border: Border) -> PeriodAt:
    """`_minutes_at` for one border. Most never change their periods, and need no look at the time."""
    first, *others = {each.rules.resolution_minutes for each in border.in_force()}
    return partial(_minutes_at, border) if others else lambda *_: first


class Timing:
    """Gives each value of one table its day, time, zone and length."""

    def __init__(self, table: Table, question: Question) -> None:
        self._table, self._question, self._given_zone = table, question, given_zone(question)
        self._rows: dict[int, When] = {}
        self._zones: set[tuple[tzinfo, bool]] = set()
        self._period_minutes: dict[tuple[str, date], int] = {}
        self.from_zero = False
        self.days: set[date] = set()
        """Those that the rows and headings read so far name."""
        self.labels = TimeLabels(table)
        # The extracts of the Transparency Platform's File Library are in UTC, and the older ones do not say so.
        is_extract = any(column.names == ("resolution code",) for column in table.columns)
        self._default_zone = self._given_zone or (UTC if is_extract else MARKET_ZONE)

    def values(self, row: Row, column: int, mw: Decimal | None, border: Border, day: date | None = None) -> list[Value]:
        """One cell with its time: several values if it names a range of numbers. `day` is for a row that names none."""
        table, headed = self._table, self.labels.headed[column]
        if (when := self._rows.get(row.number)) is None:
            try:
                when = self._rows[row.number] = self.labels.of_row(row)
            except Refusal as refusal:
                if mw is None:
                    return []
                raise table.fault(row, refusal.message) from None
        place = table.place(row) + (f", column {table.name(column)}" if len(table.values) > 1 and not day else "")
        if headed.day and when.day and headed.day != when.day:
            raise invalid(f"{place}: the row is for {when.day} and the column for {headed.day}; name the day once.")
        if own := when.day or headed.day:
            self.days.add(own)
            if (asked := self._question.day) not in (None, own):
                raise table.fault(row, f"the day is {own}, but `day` was given as {asked}; leave `day` out.")
        elif (own := table.given("day", row, column, day or self._question.day)) is None:
            raise table.fault(row, "the day is not named; add a `day` column, or give `day` with the file.")
        if headed.start or headed.end:
            if isinstance(when.start, Moment) and when.start.clock:
                raise table.fault(row, "there is a column for each hour, and the day has a time too; keep one.")
            if when.end and when.end.day != own:
                raise table.fault(row, "there is a column for each hour and also an end; give a row for each day.")
            when = headed
        start, end, resolution = when.start, when.end, table.settle("resolution", row, column)
        if when.check and isinstance(start, Moment):
            self._check_number(row, place, own, start, when.check)
            if end is not None and end.clock is None and end.day == start.day:  # the day's own clock, beside a number
                minutes = _minutes_at(border, start, own, self._zone(row, None, is_clock=True, quietly=True))
                end, resolution = None, resolution or f"PT{60 if when.check.minutes is None else minutes}M"
        if isinstance(start, Numbered):
            start = self._sized(row, column, start, resolution, border, own)
        zone = start.zone if isinstance(start, Moment) else None
        if isinstance(start, Moment) and start.clock is None:
            start = None
        is_clock = isinstance(start, Moment) or (start is not None and start.minutes is None) or self.labels.has_clocks
        if zone is None:
            zone = self._zone(row, column, is_clock=is_clock, is_period=start is not None and not is_clock)
        else:
            self._note_zone(zone, is_stated=start is not None or zone is not MARKET_ZONE)
        if start is None and self.labels.has_clocks and when.start != Moment(own, None, MARKET_ZONE):
            start = Moment(own, None)  # among clock times, a bare date is how a spreadsheet shows midnight
        if isinstance(start, Moment) and end is None and table.settle("first hour", row, column) == 1:
            raise table.fault(
                row, "the times are the ends of their intervals; give each start too, or number the hours."
            )
        value = Value(place, own, start, end, mw, zone, resolution)
        if when.last and isinstance(start, Numbered):
            return [value._replace(when=start._replace(number=each)) for each in range(start.number, when.last + 1)]
        return [value]

    def _sized(
        self, row: Row, column: int, step: Numbered, resolution: str | None, border: Border, day: date
    ) -> Numbered:
        """A numbered step with its length, which a stated resolution must allow."""
        table, minutes = self._table, minutes_of(resolution)
        if step.minutes == 0:
            step = step._replace(minutes=minutes or self._own_minutes(border, day))
        if step.minutes is None:
            first = 0 if self.from_zero else 1
            table.given("first hour", row, column, first)
            table.reading.assume(f"Hour {first} is 00:00-01:00.")
        own = f"PT{step.minutes or 60}M"
        if table.settle("resolution", row, column, own) != own:
            said = next(each for each in table.statements("resolution", row, column) if each.firm)
            raise table.objection(said, row, f"but the numbered steps last {step.minutes or 60} minutes")
        return step

    def _own_minutes(self, border: Border, day: date) -> int:
        """The length of a day's periods. The report names it if it is not today's."""
        if (minutes := self._period_minutes.get((border.name, day))) is None:
            minutes = self._period_minutes[border.name, day] = border.on(day).resolution_minutes
            today = self._question.first_day
            if day > today and minutes != border.on(today).resolution_minutes:
                since = max(
                    first for first, new in border.changes().items() if first <= day and "resolution_minutes" in new
                )
                self._table.reading.assume(f"A period lasts {minutes} minutes from {since}, when the rules change.")
        return minutes

    def across_changes(self, values: list[Value], border: Border) -> list[Value]:
        """One series' values, checked against a change to the period's length among the days that it numbers."""
        days: dict[date, list[tuple[int, Value]]] = {}
        for value in values:
            if isinstance(value.when, Numbered) and value.when.minutes and value.resolution is None:
                days.setdefault(value.day, []).append((value.when.number, value))
        minutes: dict[date, int] = {day: border.on(day).resolution_minutes for day in days}
        lengths, today = set(minutes.values()), self._question.first_day
        if self.labels.column_minutes is None:
            for day, steps in days.items():
                usual = {border.on(today).resolution_minutes} if day > today else set()
                _check_change_is_heeded(day, steps, minutes[day], lengths | usual)
            return values
        if len(lengths) < 2 or self.labels.column_minutes not in lengths:
            return values
        coarser = (day for day in days if minutes[day] > self.labels.column_minutes)
        own = {day for day in coarser if _has_own_periods(day, days[day], minutes[day])}
        if own:
            self._table.reading.assume("A day with as many values as it has periods has one for each of them.")
        return [
            value._replace(when=value.when._replace(minutes=minutes[value.day]))
            if value.day in own and isinstance(value.when, Numbered) and value.resolution is None
            else value
            for value in values
        ]

    def _check_number(self, row: Row, place: str, day: date, start: Moment, step: Numbered) -> None:
        """The number must be that of the clock time, in one of the ways in which steps are counted."""
        instants = {from_datetime(start.on(day, self._zone(row, None, is_clock=True, quietly=True), n)) for n in (0, 1)}
        since = {each - at_local(day_of(each), time()) for each in instants}
        since.add((start.clock or timedelta()) // timedelta(minutes=1) * MINUTE)
        since |= {to_local(each).hour * HOUR for each in instants}
        numbers = {each // (minutes * MINUTE) + 1 for each in since for minutes in (15, 30, 60)}
        if step.number not in numbers | {each // HOUR for each in since if step.minutes is None}:
            raise invalid(f"{place}: the number {step.number} does not fit the clock time; make them agree.")

    def _zone(
        self, row: Row, column: int | None, *, is_clock: bool, is_period: bool = False, quietly: bool = False
    ) -> tzinfo:
        """A period or a whole day is the market's, whichever zone was given for clock times."""
        table, default = self._table, self._default_zone if is_clock else MARKET_ZONE
        zone, stated = table.settle("zone", row, column, default), table.settle("zone", row, column)
        if isinstance(zone, str) or (is_period and stated and not same_zone(zone, MARKET_ZONE)):
            said = next(each for each in table.statements("zone", row, column) if each.firm)
            if isinstance(zone, str) or said in table.around:
                why = "which is not known" if isinstance(zone, str) else "but periods are those of the market's day"
                raise table.objection(said, row, why)
        if not quietly:
            self._note_zone(zone, is_stated=stated is not None)
        assert isinstance(zone, tzinfo)
        return zone

    def _note_zone(self, zone: tzinfo, *, is_stated: bool) -> None:
        if (zone, is_stated) not in self._zones:
            self._zones.add((zone, is_stated))
            reading, is_given = self._table.reading, not is_stated and zone == self._given_zone
            name = (is_given and self._question.time_zone) or name_of(zone)
            reading.time_zones += [name] if name not in reading.time_zones else []
            if is_stated and self._given_zone and not same_zone(zone, self._given_zone):
                reading.assume(f"`time_zone` does not apply where the file states {name}.")
            elif not is_stated and self._given_zone and not is_given:
                reading.assume("Periods and whole days are the market's, in CET; `time_zone` is for clock times.")
            elif not is_stated:
                reading.assume(f"Times are {name}, as the file names no zone.")

    def spans(self, values: list[Value], border: Border) -> Iterator[tuple[Value, Span]]:
        """Where the values of one series lie in time."""
        filled = [value for value in values if value.mw is not None and value.end is None and value.resolution is None]
        if any(value.when is None for value in filled):
            self._table.reading.assume("A value with a day and no time holds for the whole day.")
        if starts := [value for value in filled if isinstance(value.when, Moment)]:
            self._table.reading.assume(
                "A start without an end lasts an hour, or less if that day has starts in between."
            )
            if _are_midnights(starts):
                raise invalid(
                    f"{starts[0].place}: every value starts at midnight, and may last an hour or the day; "
                    "give its `end`, or a `day` without a time."
                )
        return place_in_time(values, _period_at(border), from_zero=self.from_zero)


def _check_change_is_heeded(day: date, steps: list[tuple[int, Value]], minutes: int, lengths: set[int]) -> None:
    """Refuse a day that is numbered like a whole day of the longer periods that today or another of its days has."""
    numbers, filled = {number for number, _ in steps}, [value for _, value in steps if value.mw is not None]
    for longer in (each for each in lengths if each > minutes and filled):
        if any(numbers == {*range(1, count + 1)} for count in (delivery_day(day, longer).count, 24 * 60 // longer)):
            raise invalid(
                f"{filled[-1].place}: {day} has {delivery_day(day, minutes).count} periods of {minutes} minutes, and "
                f"the table numbers {len(numbers)}, as on a day with periods of {longer}; give them all, or add a "
                "`resolution` column."
            )


def _has_own_periods(day: date, steps: list[tuple[int, Value]], minutes: int) -> bool:
    """Whether a day fills just its own periods, under columns that are numbered for a day with shorter ones."""
    count = delivery_day(day, minutes).count
    filled = {number: value for number, value in steps if value.mw is not None}
    if not filled or max(filled) > count:
        return False
    if filled.keys() != {*range(1, count + 1)}:
        raise invalid(
            f"{filled[max(filled)].place}: {day} has {count} periods, and it is unclear whether the columns count "
            "these or shorter ones; head them P1, P2 and so on for each day's own, or give clock times."
        )
    return True


def _are_midnights(values: list[Value]) -> bool:
    """Whether there are several starts, and all are midnights: on the file's clock, or on the market's."""
    starts = [value.when.on(value.day, value.zone) for value in values if isinstance(value.when, Moment)]
    return len({start.date() for start in starts}) > 1 and any(
        all(start.astimezone(zone or start.tzinfo).time() == time() for start in starts) for zone in (None, MARKET_ZONE)
    )
