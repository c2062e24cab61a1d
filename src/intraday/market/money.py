"""Money: whole cents for arithmetic, decimal strings outside."""

import re
from decimal import Decimal

ZERO = Decimal("0.00")

_DECIMAL = re.compile(r"(-?)([0-9]{1,12})(?:\.([0-9]{1,2})0{0,10})?")


def to_cents(text: str) -> int | None:
    """An amount such as 4.50 in cents; None unless it is a decimal number of whole cents."""
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return None
    cents = int(match[2]) * 100 + int((match[3] or "").ljust(2, "0"))
    return -cents if match[1] else cents


def from_cents(cents: int) -> str:
    """An amount as text, always with two decimals."""
    return f"{'-' if cents < 0 else ''}{abs(cents) // 100}.{abs(cents) % 100:02d}"
