"""Arguments and options that several commands take, and reading what people type into them."""

import re
from datetime import date, datetime
from typing import Annotated, Any

import typer

from intraday.market.days import ONE_DAY
from intraday.market.instants import MARKET_ZONE, Stamp, from_datetime, stamp
from intraday.market.months import days_from
from intraday.market.refusals import invalid, quoted

RUN_PANEL = "Run a market"
CHAIN_PANEL = "Auctions and nominations"
FILES_PANEL = "Files"
MONEY_PANEL = "Money and transfers"

_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}
_MOST_DAYS = 366


def option(name: str, text: str, metavar: str | None = None, **more: Any) -> Any:
    """An option that is also an environment variable."""
    variable = "INTRADAY_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, help=text, metavar=metavar, **more)


def flag(name: str, text: str, metavar: str | None = None, **more: Any) -> Any:
    """An option of one call only: a forgotten variable must not choose the day of a halt, or confirm a cut."""
    return typer.Option(f"--{name}", help=text, metavar=metavar, **{"show_default": False, **more})


def argument(metavar: str, text: str) -> Any:
    """A positional argument, shown in the help as `metavar`."""
    return typer.Argument(metavar=metavar, help=text, show_default=False)


DAY_HELP = "Such as 2027-01-15, or today, tomorrow or yesterday by the platform's clock."
DIRECTION_HELP = "Such as MK-RS, for the flow out of MK into RS."
TIME_HELP = "Such as '2027-01-15 14:10' in local time, or an instant with an offset."

Direction = Annotated[str, argument("DIRECTION", DIRECTION_HELP)]
Day = Annotated[str, argument("DAY", DAY_HELP)]
Periods = Annotated[str | None, flag("periods", "Such as 9-12,15, or 08:00-12:00.", "LIST")]
Reason = Annotated[str, flag("reason", "Why; it is published.", "TEXT")]
DirectionFilter = Annotated[str | None, flag("direction", "Only this direction.", "DIRECTION")]
AuctionId = Annotated[str, argument("AUCTION", "Such as MK-RS-D-20270115, RS-MK-M-202702 or MK-RS-Y-2027.")]
Cai = Annotated[str, argument("CAI", "The right's name.")]
MonthFilter = Annotated[str | None, flag("month", "Only this delivery month, such as 2027-02.", "MONTH")]
Yes = Annotated[bool, flag("yes", "Do not ask for confirmation.")]
DayFilter = Annotated[str | None, flag("day", "Only this delivery day.", "DAY")]


def parse_day(text: str, today: date) -> date:
    """Read a date, or `today`, `tomorrow` or `yesterday`."""
    if text.lower() in _DAYS_AHEAD:
        return today + _DAYS_AHEAD[text.lower()] * ONE_DAY
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise invalid(f"{quoted(text)} is not a day; write 2027-01-15, today, tomorrow or yesterday.") from None


def parse_days(text: str, today: date) -> list[date]:
    """Read a range of days with both its ends, such as 2027-01-15..2027-01-31."""
    first, last = (parse_day(part.strip(), today) for part in text.split("..", 1))
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise invalid(f"{quoted(text)} is not a range of 1 to {_MOST_DAYS} days; write the earlier day first.")
    return days_from(first, last)


def parse_mw(text: str) -> int | list[int]:
    """Read one value in MW, or a list with one for each period."""
    if not re.fullmatch(r"\s*[0-9]{1,6}\s*(,\s*[0-9]{1,6}\s*)*", text):
        raise invalid(f"{quoted(text)} is not MW; write a whole number, or one per period as in 500,500,450.")
    values = [int(part) for part in text.split(",")]
    return values if len(values) > 1 else values[0]


def parse_time(text: str | None) -> Stamp | None:
    """A time without an offset is the market's local time, provided that its clocks show it exactly once."""
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise invalid(f"{quoted(text)} is not a time; write '2027-01-15 14:10' or 2027-01-15T13:10:00Z.") from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=MARKET_ZONE)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise invalid(f"The clocks change around {text}; add +02:00 for summer time or +01:00 for winter time.")
    return stamp(from_datetime(moment))


def parse_names(text: str | None) -> list[str] | None:
    """Read names that are separated by commas."""
    return None if text is None else [name.strip() for name in text.split(",")]
