"""The Python client for bots. The names in `__all__` are public; the modules behind them are not."""

from intraday.client.client import Client
from intraday.client.errors import ClientError, Closed, JournalRewound, Refused, Unauthorized, Unreachable
from intraday.client.feed import Event, Feed
from intraday.client.reads import Capacity, Right
from intraday.client.requests import Result
from intraday.client.watches import Atc

__all__ = [
    "Atc",
    "Capacity",
    "Client",
    "ClientError",
    "Closed",
    "Event",
    "Feed",
    "JournalRewound",
    "Refused",
    "Result",
    "Right",
    "Unauthorized",
    "Unreachable",
]
