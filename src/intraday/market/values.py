"""Field types shared by messages, configuration and stored documents.

A description completes the sentence "<field> must be ...": `market.parsing` puts it in refusals.
"""

from datetime import date, datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

MAX_MW = 100_000

Timeframe = Literal["yearly", "monthly", "daily", "intraday"]
TIMEFRAMES: tuple[Timeframe, ...] = ("yearly", "monthly", "daily", "intraday")
BY_PERIOD: tuple[Timeframe, ...] = ("daily", "intraday")
"""Their auctions sell one day, clear each period alone, and share their rules and invoices. Others sell a band."""

Mw = Annotated[int, Meta(ge=0, le=MAX_MW, description="whole MW from 0 to 100000")]
PositiveMw = Annotated[int, Meta(ge=1, le=MAX_MW, description="whole MW from 1 to 100000")]
Periods = Annotated[
    list[Annotated[int, Meta(ge=-(2**31), le=2**31)]],  # the day knows the real range, and names it
    Meta(min_length=1, max_length=100, description="a list of period numbers, counted from 1"),
]
Day = Annotated[date, Meta(description="a day such as 2027-01-15")]
Direction = Annotated[str, Meta(description="a direction such as MK-RS")]
Moment = Annotated[datetime, Meta(tz=True, description="an instant such as 2027-01-14T17:00:00Z")]
MessageId = Annotated[str, Meta(min_length=1, max_length=64, description="a string of 1 to 64 characters")]
Name = Annotated[
    str,
    Meta(
        max_length=200,
        pattern=r"^(?=.*\S)[^\x00-\x1f\x7f-\x9f]+(?![\s\S])",
        description="one line of 1 to 200 characters",
    ),
]
Country = Annotated[str, Meta(pattern=r"^[A-Z]{2}(?![\s\S])", description="a country's two capitals, such as RS")]
Currency = Annotated[str, Meta(pattern=r"^[A-Z]{3}(?![\s\S])", description="a currency's three capitals, such as EUR")]
EmailAddress = Annotated[
    str,
    Meta(
        max_length=254,
        pattern=r"^[A-Za-z0-9_.+='-]+@[A-Za-z0-9.-]+(?![\s\S])",
        description="an address such as desk@tso.example, without a name",
    ),
]
PostalAddress = Annotated[
    str,
    Meta(
        max_length=500,
        pattern=r"^(?=\s*\S)[^\x00-\x09\x0b-\x1f\x7f-\x9f]+(?![\s\S])",
        description="1 to 500 characters, on one line or several",
    ),
]
Text = Annotated[str, Meta(max_length=2000, pattern=r"\S", description="a text of 1 to 2000 characters")]


class Input(Struct, forbid_unknown_fields=True):
    """Something a user sends. A field it does not know is an error."""


Values = list[int | None]
"""One value per period; None where there is none."""

ScheduleKind = Literal["long_term", "daily"]
SCHEDULE_KINDS: tuple[ScheduleKind, ...] = ("long_term", "daily")
KIND_OF: dict[Timeframe, ScheduleKind] = {"daily": "daily", "monthly": "long_term", "yearly": "long_term"}
