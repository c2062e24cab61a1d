"""An office's holidays as they are configured: a list of days, a country's calendar, or both."""

from contextlib import suppress
from datetime import date
from functools import cache
from typing import Annotated

from msgspec import Meta, Struct

from intraday.market.refusals import invalid, quoted
from intraday.market.values import Country, Name

ListedDays = Annotated[
    tuple[Annotated[str, Meta(pattern=r"^([0-9]{4}-)?[0-9]{2}-[0-9]{2}(?![\s\S])")], ...],
    Meta(max_length=5000, description='a list of days in quotes: "05-01" for every year, "2027-05-03" for one'),
]


class Holidays(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A country's holidays by the `holidays` library, and further days."""

    country: Country | None = None
    subdivision: Name | None = None
    categories: tuple[Name, ...] = ()
    """If it is empty, the library's default ones."""
    days: ListedDays = ()


@cache
def holidays_in(year: int, rules: Holidays) -> frozenset[date]:
    """A year's holidays. The library is slow to import on the first call."""
    listed = (day if len(day) > 5 else f"{year}-{day}" for day in rules.days)
    found = {date.fromisoformat(day) for day in listed if _is_a_day(day)}
    if rules.country is not None:
        import holidays

        with suppress(NotImplementedError):  # a country it does not know has only the days that operators enter
            categories = rules.categories or None
            found.update(holidays.country_holidays(rules.country, rules.subdivision, year, categories=categories))
    return frozenset(found)


def _is_a_day(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True


def check_holidays(key: str, rules: Holidays) -> None:
    """Refuse days that do not exist, and names that the library does not know."""
    for day in rules.days:
        if not _is_a_day(day if len(day) > 5 else f"2000-{day}"):
            raise invalid(f"`{key}`: there is no day {quoted(day)}.")
    if len({day for day in rules.days if len(day) == 5}) > 100:
        raise invalid(f"`{key}` may name 100 days of every year at most.")
    if rules.country is None:
        return
    import holidays

    try:
        known = holidays.country_holidays(rules.country)
    except NotImplementedError:
        raise invalid(f"`{key}`: the holidays of {rules.country} are not known; list the days instead.") from None
    for field, named, choices in (
        ("subdivision", {rules.subdivision} - {None}, known.subdivisions),
        ("categories", set(rules.categories), known.supported_categories),
    ):
        if not named <= set(choices):
            raise invalid(f"`{key}.{field}`: {rules.country} has {', '.join(choices) or 'none'}.")
