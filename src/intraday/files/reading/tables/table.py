"""A table that has been found in a file, and the one place that decides between the things it states."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from intraday.api.imports import LeftOut
from intraday.files.reading.readings import Reading
from intraday.files.reading.tables.dates import date_orders
from intraday.files.reading.tables.headings import TIME_FIELDS, Column
from intraday.files.reading.tables.sheets import Row, place_of
from intraday.files.reading.tables.statements import Aspect, Setting, Statement, shown
from intraday.files.reading.tables.workbook import Sheet
from intraday.market.refusals import Refusal, invalid, quoted

_CALLED = {"zone": "time zone", "cai": "CAI", "first hour": "number of the first hour", "side": "kind of entry"}


@dataclass(eq=False)
class Table:
    """Headings, the rows of values below them, and what the text around them states."""

    sheet: Sheet
    heading: Row
    columns: list[Column]
    values: list[int]
    """The columns of numbers."""
    setting: Setting
    reading: Reading
    """Where to note what is left out or assumed."""
    fields: dict[str, int] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    around: list[Statement] = field(default_factory=list)
    """From titles, footers and the sheet's name."""
    family: list["Table"] = field(default_factory=list)
    """The tables of its sheet, itself included, which share their conventions."""
    shared: dict[str, Any] = field(default_factory=dict)
    """What has been worked out for the whole family."""
    unexplained: Row | None = None
    """A line between this table's values and those above it, which states nothing that is understood."""
    _settled: dict[tuple[object, ...], Any] = field(default_factory=dict)

    def place(self, row: Row) -> str:
        """Where a row is, in words that can start a message."""
        return place_of(self.sheet, row)

    def fault(self, row: Row, message: str) -> Refusal:
        """A refusal whose message starts with the row's place."""
        return invalid(f"{self.place(row)}: {message}")

    def name(self, column: int) -> str:
        """What messages call a column."""
        return quoted(text) if (text := self.columns[column].text) else f"number {column + 1}"

    def cell(self, row: Row, name: str) -> str:
        """A field's cell; empty if there is no such column."""
        return row.cells[self.fields[name]] if name in self.fields else ""

    def leave_out(self, row: Row, reason: str) -> None:
        """Report a row that is not taken."""
        self.reading.left_out.append(LeftOut(f"r{self.place(row)[1:]}", reason))

    def unread(self) -> list[int]:
        """The columns that hold something and are not read."""
        others = set(range(len(self.columns))) - {*self.values, *self.fields.values()}
        return [index for index in sorted(others) if any(row.cells[index] for row in self.rows)]

    @property
    def day_first(self) -> bool | None:
        """Whether 01/02/2027 is in February, if the sheet's dates show it. They may not show both."""
        if "day_first" not in self.shared:
            dated = ((each, each.fields.get(name)) for each in self.family for name in (*TIME_FIELDS, "paid_on"))
            cells = [row.cells[index] for each, index in dated if index is not None for row in each.rows]
            cells += (part for each in self.family for index in each.values for part in each.columns[index].parts)
            orders = date_orders(dict.fromkeys(cells))
            if len(orders) == 2:
                both = f"{quoted(orders[True])} has the day first and {quoted(orders[False])} the month"
                row = next((row for row in self.rows if [*orders.values()][1] in row.cells), self.heading)
                raise self.fault(row, f"{both}; write all dates alike, such as 2027-01-15.")
            self.shared["day_first"] = next(iter(orders), None)
        order: bool | None = self.shared["day_first"]
        return order

    @cached_property
    def has_row_numbers(self) -> bool:
        """Whether a first column without a heading only numbers the rows, as some programs write it."""
        if self.columns[0].text or not self.rows or (first := self.rows[0].cells[0]) not in ("0", "1"):
            return False
        # Within one day, such numbers may as well be its hours.
        return all(row.cells[0] == str(number) for number, row in enumerate(self.rows, int(first))) and (
            bool({"participant", "start", "hour", "period"} & self.fields.keys())
            or len({self.cell(row, "day") for row in self.rows}) > 1
        )

    @cached_property
    def _headed(self) -> list[Statement]:
        """What stands over the times and labels holds for all values."""
        keys = (index for index in self.fields.values() if index not in self.values)
        return [each for index in keys for each in self.columns[index].said if each.aspect != "side"]

    def statements(self, aspect: Aspect, row: Row, column: int | None) -> list[Statement]:
        """All that bears on one value, the nearest first."""
        near = (*row.said, *(self.columns[column].said if column is not None else ()), *self._headed)
        own = [each for each in near if each.aspect == aspect and each.column in (None, column)]
        around = [each for each in self.around if each.aspect == aspect]
        if any(each.firm for each in own) and aspect != "unit":
            # What is only perhaps about this value gives way. Titles may name several directions and days.
            own = [each for each in own if each.firm]
            around = [each for each in around if each.firm and aspect not in ("direction", "day")]
        return own + around

    def settle(self, aspect: Aspect, row: Row, column: int | None, otherwise: Any = None) -> Any:
        """What the file states for one value, or `otherwise` if it is silent. A contradiction is refused."""
        key = aspect, id(row.said), column, otherwise
        if key not in self._settled:
            said = self.statements(aspect, row, column)
            source = next((each for each in said if each.firm), None)
            value, what = otherwise if source is None else source.value, _CALLED.get(aspect, aspect)
            for each in said:
                if source and not each.admits(value):
                    where = source.place or self.place(row)
                    raise self.objection(each, row, f"but in {where[0].lower()}{where[1:]} it is {shown(value)}")
                if value is not None and not each.admits(value):
                    raise self.objection(each, row, f"but the values would be read with {shown(value)}")
            if source and source in self.around and source.aspect != "side":
                self.reading.assume(
                    f"The {what} is {shown(value)}, as {source.place[0].lower()}{source.place[1:]} says."
                )
            self._settled[key] = value, row.said  # kept, so that its id is not used again
        return self._settled[key][0]

    def given(self, aspect: Aspect, row: Row, column: int | None, given: Any) -> Any:
        """What the file states or what was given with it. If both, they must agree."""
        value = self.settle(aspect, row, column, given)
        if given is not None and value != given:
            source = next(each for each in self.statements(aspect, row, column) if each.firm)
            was = "it is" if aspect == "first hour" else f"`{aspect}` was given with the file as"
            raise self.objection(source, row, f"but {was} {given}")
        return value

    def objection(self, said: Statement, row: Row, but: str) -> Refusal:
        """A refusal that names a statement's place and text."""
        what = f"the {_CALLED.get(said.aspect, said.aspect)} as {shown(said.value)}"
        return invalid(f"{said.place or self.place(row)}: {quoted(said.text)} gives {what}, {but}; make them agree.")

    def check_megawatts(self, row: Row, column: int, *, is_an_hour: bool) -> None:
        """Refuse a quantity in anything but MW. For exactly an hour, MWh are the same."""
        key = "MW", id(row.said), column, is_an_hour
        if key not in self._settled:
            said = self.statements("unit", row, column)
            for each in said:
                if each.value != "MW" and not (each.value == "MWh" and is_an_hour):
                    why = ", and MWh are taken only for single hours" if each.value == "MWh" else ""
                    place = each.place or self.place(row)
                    raise invalid(f"{place}: {quoted(each.text)} is not in MW{why}; convert the values.")
            if not said:
                self.reading.assume("Quantities are in MW, as the file names no unit.")
            self._settled[key] = None, row.said

    def check_titles(self, aspect: Aspect, own: set[Any]) -> None:
        """Refuse a title that plainly names a direction or a coming day, and none of those that the rows have."""
        titles = [each for each in self.around if each.aspect == aspect and each.bare]
        if own and titles and not any(each.admits(value) for each in titles for value in own):
            days = titles[0].value if isinstance(titles[0].value, tuple | frozenset) else [titles[0].value]
            # An earlier day may be that on which the file was made.
            if aspect != "day" or max(days) > (self.setting.today or date.max):
                raise self.objection(titles[0], self.heading, f"but the rows have {min(own)}")
