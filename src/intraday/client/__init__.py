"""The Python client for bots. The names in `__all__` are public; the modules behind them are not.

It may import `api`, `gates` and `market`, and no code of the server. aiohttp is loaded by the first HTTP call.
"""

from intraday.client.auctions import BidsRefused
from intraday.client.client import Client
from intraday.client.errors import ClientError, Closed, JournalRewound, Refused, Unauthorized, Unreachable
from intraday.client.feed import Feed
from intraday.client.sync import SyncClient, SyncFeed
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
    Border,
    Capacity,
    Default,
    Event,
    Invoice,
    Nomination,
    Payment,
    Period,
    PeriodResult,
    Reason,
    Receipt,
    Result,
    Right,
    Step,
    Timetable,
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
    "Border",
    "Capacity",
    "Client",
    "ClientError",
    "Closed",
    "Default",
    "Event",
    "Feed",
    "Invoice",
    "JournalRewound",
    "Nomination",
    "Payment",
    "Period",
    "PeriodResult",
    "Reason",
    "Receipt",
    "Refused",
    "Result",
    "Right",
    "Step",
    "SyncClient",
    "SyncFeed",
    "Timetable",
    "Transfer",
    "Unauthorized",
    "Unreachable",
    "Winner",
]
