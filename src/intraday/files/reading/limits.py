"""How much a file may hold."""

from intraday.market.refusals import Refusal

ROWS = 500_000
CELLS = 5_000_000
XML_TAGS = 5_000_000
NOMINATIONS = 500
"""Each is one right, counterpart and day."""
AUCTIONS = 50


def too_large(what: str, limit: int, unit: str) -> Refusal:
    """The refusal for a file beyond a limit, which names the limit."""
    return Refusal("too_large", f"{what} is too large; it may have {limit:,} {unit} at most. Send it in parts.")
