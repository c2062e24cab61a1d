"""Auctions in the client: offers, bids and results. Prices are Decimals, in EUR/MWh."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from intraday.api.bids import BidEntry
from intraday.client.arguments import When, Whole, plain
from intraday.client.errors import Refused, checked, refusing
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import (
    Auction,
    AuctionResults,
    Award,
    Bid,
    BidSet,
    Json,
    Reason,
    Receipt,
    Return,
)


class BidsRefused(Refused):
    """A set of bids breaks the auction's rules. The earlier set stands."""

    @property
    def reasons(self) -> list[Reason]:
        """Every fault that the server found in the set."""
        return msgspec.convert(self.details["reasons"], list[Reason])

    def __str__(self) -> str:
        heading = f"{self.code}: The set is refused, and any earlier one stands."
        return "\n".join([heading, *(reason.message for reason in self.reasons)])


class _SentBid(BidEntry, kw_only=True, omit_defaults=True):
    price: Annotated[str, Meta(description='a Decimal or a string such as "4.00", never a float')]


class _SentBids(Struct):
    bids: Annotated[list[_SentBid], Meta(description="a list of Bid objects")]


def _fields(bid: object) -> object:
    if not isinstance(bid, Bid):
        return bid
    return plain(msgspec.structs.asdict(bid)) | ({"price": f"{bid.price:f}"} if isinstance(bid.price, Decimal) else {})


class Auctions(Subject):
    """The Client's calls for auctions, bids and awards."""

    async def auctions(
        self,
        direction: str | None = None,
        day: When | None = None,
        *,
        month: When | None = None,
        timeframe: str | None = None,
        status: str | None = None,
    ) -> list[Auction]:
        """The auctions that sell a day or a month (`2027-02`); without either, the current ones."""
        query = {"direction": direction, "day": day, "month": month, "timeframe": timeframe, "status": status}
        return [msgspec.convert(each, Auction) async for each in self._api().items("/auctions", "auctions", **query)]

    async def auction(self, id: str) -> Auction:
        """One auction by its id, such as MK-RS-D-20270115."""
        return msgspec.convert(await self._api().call("GET", path_of("auctions", id)), Auction)

    async def bid(self, auction: str, bids: Iterable[Bid]) -> Receipt:
        """Send your whole set, in place of any earlier one. An empty set withdraws."""
        with refusing():
            body = checked(_SentBids, bids=list(map(_fields, bids)) if isinstance(bids, Iterable) else bids)
        try:
            return msgspec.convert(await self._api().call("PUT", path_of("auctions", auction, "bids"), body), Receipt)
        except Refused as refusal:
            if refusal.code != "invalid_bids":
                raise
            raise BidsRefused(refusal.code, refusal.message, refusal.details) from None

    async def bids(self, auction: str) -> list[BidSet]:
        """Your binding set, if you have one, with its results. Staff get everyone's once the gate has closed."""
        found = self._api().items(path_of("auctions", auction, "bids"), "sets")
        return [msgspec.convert(each, BidSet) async for each in found]

    async def results(self, auction: str) -> AuctionResults:
        """The public results. Before their time this is refused with `not_published`."""
        return msgspec.convert(await self._api().call("GET", path_of("auctions", auction, "results")), AuctionResults)

    async def curve(self, auction: str, period: Whole = 1) -> list[Json]:
        """The `mw` that were bid at each `price`, dearest first, once the results are public."""
        steps: list[Json] = (await self._get("auctions", auction, "curve", period=period))["steps"]
        return steps

    async def complain(self, auction: str, text: str) -> Json:
        """Object to an auction's results. That suspends nothing."""
        filed: Json = await self._api().call("POST", path_of("auctions", auction, "complaints"), {"text": text})
        return filed

    async def complaints(self, auction: str | None = None) -> list[Json]:
        """Your complaints."""
        return await self._list("complaints", auction=auction)

    async def awards(self, direction: str | None = None, month: When | None = None) -> list[Award]:
        """Your long-term awards."""
        found = self._api().items("/awards", "awards", direction=direction, month=month)
        return [msgspec.convert(each, Award) async for each in found]

    async def give_back(self, auction: str, cai: str, mw: Whole) -> Return:
        """Return yearly MW, to be sold in a monthly auction. It replaces your last notice, and 0 withdraws that."""
        given = await self._api().call("PUT", path_of("auctions", auction, "returns"), {"cai": cai, "mw": mw})
        return msgspec.convert(given, Return)

    async def returns(self, auction: str) -> list[Return]:
        """Your returns to a monthly auction."""
        found = self._api().items(path_of("auctions", auction, "returns"), "returns")
        return [msgspec.convert(each, Return) async for each in found]
