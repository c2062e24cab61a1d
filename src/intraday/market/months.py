"""Calendar months and runs of days."""

from calendar import monthrange
from datetime import date, timedelta
from typing import Annotated

from msgspec import Meta

Month = Annotated[str, Meta(pattern=r"^2[01][0-9]{2}-(0[1-9]|1[0-2])(?![\s\S])", description="a month such as 2027-02")]


def month_of(day: date) -> str:
    """The day's month, written as 2027-02."""
    return f"{day:%Y-%m}"


def bounds_of(month: str) -> tuple[date, date]:
    """The first and the last day of a month such as 2027-02."""
    first = date.fromisoformat(f"{month}-01")
    return first, first.replace(day=monthrange(first.year, first.month)[1])


def days_from(first: date, last: date) -> list[date]:
    """Each day in order, both ends included."""
    return [first + timedelta(days=ahead) for ahead in range((last - first).days + 1)]


def months_later(day: date, months: int) -> date:
    """The same day of the month, or that month's last if it is shorter."""
    year, index = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, index + 1, min(day.day, monthrange(year, index + 1)[1]))
