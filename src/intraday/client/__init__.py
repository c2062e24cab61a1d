"""The Python client for bots. The names in `__all__` are public; the modules behind them are not.

It may import `api`, `gates` and `market`, and no code of the server. aiohttp is loaded by the first HTTP call.
"""

from intraday.client.auctions import BidsRefused
from intraday.client.client import Client
from intraday.client.errors import ClientError, Closed, JournalRewound, Refused, Unauthorized, Unreachable
from intraday.client.feed import Feed
from intraday.client.values import (
    Alarm,
    Atc,
    Auction,
    AuctionResults,
    AuctionTimes,
    Award,
    Bid,
    BidResult,
    BidSet,
    Capacity,
    Event,
    Invoice,
    Nomination,
    Payment,
    PeriodResult,
    Reason,
    Receipt,
    Result,
    Right,
    Transfer,
    Winner,
)

__all__ = [
    "Alarm",
    "Atc",
    "Auction",
    "AuctionResults",
    "AuctionTimes",
    "Award",
    "Bid",
    "BidResult",
    "BidSet",
    "BidsRefused",
    "Capacity",
    "Client",
    "ClientError",
    "Closed",
    "Event",
    "Feed",
    "Invoice",
    "JournalRewound",
    "Nomination",
    "Payment",
    "PeriodResult",
    "Reason",
    "Receipt",
    "Refused",
    "Result",
    "Right",
    "Transfer",
    "Unauthorized",
    "Unreachable",
    "Winner",
]
