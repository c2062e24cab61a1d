"""The shapes of ids and CAIs. Each starts with its border or direction, and so says which journal holds it."""

import base64
import os
import re
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from intraday.market.instants import YEARS
from intraday.market.months import bounds_of
from intraday.market.refusals import not_found, quoted
from intraday.market.values import Timeframe

_LETTERS = {
    "restriction": "R",
    "curtailment": "C",
    "transfer": "T",
    "complaint": "K",
    "exclusion": "X",
    "delivery": "O",
}
_TAG_CHARACTERS = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567" * 8


def random_tag(count: int = 1) -> str:
    """Eight letters and digits (40 bits), to end a name that must be neither guessed nor given out twice.

    With `count`, so many such tags in a row.
    """
    return os.urandom(8 * count).translate(_TAG_CHARACTERS).decode()


_INTRADAY_CAI = re.compile(r"([A-Z0-9_]+-[A-Z0-9_]+)-I([0-9]{1,13})-[A-Z2-7]{8}")


def locate_grant(cai: str) -> tuple[str, int] | None:
    """The direction and journal position that an intraday CAI spells out."""
    match = _INTRADAY_CAI.fullmatch(cai)
    return (match[1], int(match[2])) if match else None


def new_cai(direction: str, timeframe: Timeframe) -> str:
    """A fresh CAI for a right that is no intraday grant. Grants are named by allocation/decide.lua."""
    return f"{direction}-{timeframe[0].upper()}-{random_tag()}"


def direction_of(key: str) -> str:
    """The direction or border with which a CAI, an id or an invoice's number starts."""
    return "-".join(key.split("-")[:2])


_AUCTION_ID = re.compile(
    r"([A-Z0-9_]+-[A-Z0-9_]+)-(?:D-([0-9]{8})|I-([0-9]{8})-[1-9][0-9]?"
    r"|(?:M-([0-9]{4})([0-9]{2})|Y-([0-9]{4}))(?:-[1-9][0-9]?)?)"
)


class Product(NamedTuple):
    """What an auction's id says: a direction, and the day, month or year within which it sells."""

    direction: str
    timeframe: Timeframe
    first_day: date
    last_day: date


@lru_cache(maxsize=256)
def product_of(key: str) -> Product:
    """Read an auction's id. Anything else is refused as `not_found`."""
    product = None
    if match := _AUCTION_ID.fullmatch(key):
        direction, day, intraday, month_year, month, year = match.groups()
        try:
            if day or intraday:
                sold = date.fromisoformat(day or intraday)
                product = Product(direction, "daily" if day else "intraday", sold, sold)
            elif month:
                product = Product(direction, "monthly", *bounds_of(f"{month_year}-{month}"))
            else:
                product = Product(direction, "yearly", date(int(year), 1, 1), date(int(year), 12, 31))
        except ValueError:
            product = None
    if product is None or product.first_day.year not in YEARS:
        raise not_found(
            f"{quoted(key)} is not an auction's id, such as MK-RS-D-20270115, MK-RS-I-20270115-1, RS-MK-M-202702 "
            "or MK-RS-Y-2027."
        )
    return product


def daily_id(direction: str, day: date) -> str:
    """The id of a daily auction, such as MK-RS-D-20270115."""
    return f"{direction}-D-{day:%Y%m%d}"


def new_id(
    border: str, kind: Literal["restriction", "curtailment", "transfer", "complaint", "exclusion", "delivery"]
) -> str:
    """An id such as MK-RS-R-7KQ2M4XA. It starts with its border, so it says which journal holds it."""
    return f"{border}-{_LETTERS[kind]}-{random_tag()}"


def payment_id(border: str, digest: bytes) -> str:
    """An id made from what the payment says, so that entering one twice is noticed."""
    return f"{border}-P-{base64.b32encode(digest[:10]).decode()}"


def intraday_id(direction: str, day: date) -> str:
    """What documents call a day's intraday allocation, where they would name an auction."""
    return f"{direction}-I-{day:%Y%m%d}"


def intraday_auction_ids(direction: str, day: date, count: int) -> list[str]:
    """The ids of a day's intraday auctions, such as BE-GB-I-20270115-1, in the order of the border's list."""
    return [f"{intraday_id(direction, day)}-{number}" for number in range(1, count + 1)]
