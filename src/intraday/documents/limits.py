"""How much a file may hold."""

from intraday.market.refusals import Refusal

FILE_BYTES = 50 << 20
ROWS = 500_000
CELLS = 5_000_000
XML_TAGS = 5_000_000


def too_large(what: str, limit: int, unit: str) -> Refusal:
    return Refusal("too_large", f"{what} is too large; it may have {limit:,} {unit} at most. Send it in parts.")
