"""A table's headings, in one row or several, and the form that a reader expects of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import NamedTuple

from intraday.files.reading.tables.statements import Setting, Statement, stated_in
from intraday.files.reading.tables.words import listed, plain

TIME_FIELDS = ("day", "start", "end", "hour", "period")
STATING_FIELDS = ("unit", "currency", "zone", "resolution")
"""Columns whose cells are statements about their row."""


class Column(NamedTuple):
    """A column's heading, from the top row to the bottom one."""

    parts: tuple[str, ...]
    said: tuple[Statement, ...]
    names: tuple[str, ...]
    """Each part without its statements, as plain words."""
    field: str | None
    is_second_choice: bool

    @property
    def text(self) -> str:
        """What messages call it."""
        return " ".join(self.parts)

    def is_among(self, *lists: str) -> bool:
        """Whether the heading is in one of these lists of words."""
        return any(name in listed(each) for name in self.names for each in lists)


@dataclass(frozen=True)
class Form:
    """What one reader looks for."""

    fields: Sequence[str]
    values: Callable[[list[Column]], list[int]]
    """Which columns hold the numbers. None do if these are not the table's headings."""
    wanted: str
    """The headings that are needed, for a refusal."""
    setting: Setting
    numbers: Sequence[str] = ()
    """The fields that are among the values."""

    @cached_property
    def names(self) -> dict[str, tuple[str, bool]]:
        """The field of each known heading, and whether it is a second choice."""
        sections = (("second_choice", True), ("headings", False))
        return {name: (field, is_second) for section, is_second in sections for field in self.fields
                for name in listed(field, section)}  # fmt: skip

    def columns(self, *rows: list[str]) -> list[Column]:
        """The columns under these rows. A cell in an upper row also covers the headings to its right."""
        filled = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
        for left, cells in pairwise(filled):
            lowest = max((level for level, cell in enumerate(cells) if cell), default=0)
            if plain(cells[lowest]) not in listed("remarks") | listed("totals"):
                for level in range(lowest):
                    if cells[level]:
                        break
                    cells[level] = left[level] if any(left[level + 1 :]) else ""
        return [self._column(tuple(dict.fromkeys(filter(None, cells)))) for cells in filled]

    def _column(self, parts: tuple[str, ...]) -> Column:
        said = tuple(each for part in parts for each in stated_in(part, self.setting)[0])
        names = tuple(self._name(part) for part in parts)
        field, is_second = None, False
        for part, name in zip(parts, names, strict=True):
            if plain(part) in self.names and not (field and not name):
                field, is_second = self.names[plain(part)]
            elif name in self.names:
                field, is_second = self.names[name][0], True  # as in `Amount RSD`, which may stand beside `Amount`
        if field is None and parts and not any(names):  # a unit alone
            aspects = {each.aspect for each in said}
            field = "price" if "price unit" in aspects else "mw" if aspects == {"unit"} else None
            field, is_second = field if field in self.fields else None, True
        return Column(parts, said, names, field, is_second)

    def _name(self, part: str) -> str:
        if not stated_in(part, self.setting)[0]:
            return plain(part)
        outside = part.partition("(")[0].partition("[")[0] if part[-1] in ")]" and ">" not in part else part
        said, rest = stated_in(outside, self.setting)
        return rest.removesuffix(" in").removesuffix(" u") if said else plain(outside)
