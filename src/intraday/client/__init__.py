"""The Python client for bots. The names in `__all__` are public; the modules behind them are not."""

from intraday.client.auctions import (
    Auction,
    AuctionResults,
    AuctionTimes,
    Award,
    Bid,
    BidResult,
    BidSet,
    BidsRefused,
    PeriodResult,
    Reason,
    Receipt,
    Winner,
)
from intraday.client.client import Client
from intraday.client.errors import ClientError, Closed, JournalRewound, Refused, Unauthorized, Unreachable
from intraday.client.feed import Event, Feed
from intraday.client.nominations import Nomination
from intraday.client.reads import Capacity, Right
from intraday.client.requests import Result
from intraday.client.settlement import Invoice, Payment
from intraday.client.transfers import Transfer
from intraday.client.watches import Atc

__all__ = [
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
