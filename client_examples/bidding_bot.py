"""Bid in every daily auction of a direction, and nominate what is won.

INTRADAY_TOKEN=... python client_examples/bidding_bot.py MK-RS 20 4.50 COUNTERPART_EIC

The counterpart must send the same values, unless it is the bot's own participant. Started again, the bot takes up
whatever is still open.
"""

import argparse
import asyncio
import contextlib
import os
import sys

from intraday.client import Auction, Bid, Client, ClientError, Refused

NEWS = ("offer_published", "auction_suspended", "award", "cai_issued")


async def bid(client: Client, auction: Auction, most_mw: int, price: str) -> None:
    # The offer can be out before the gate opens, and no event marks the opening.
    while auction.status == "announced":
        await asyncio.sleep(1)
        auction = await client.auction(auction.id)
    if auction.status == "open":
        offers = enumerate(auction.offered_mw or [], 1)
        receipt = await client.bid(auction.id, [Bid(min(most_mw, mw), price, period) for period, mw in offers if mw])
        print(f"{auction.id}: bids taken, receipt {receipt.receipt}", flush=True)


async def nominate(client: Client, auction: Auction, counterpart: str) -> None:
    # A right is listed once its CAI is shown, which on some borders is later than the results.
    for right in await client.rights(auction.direction, auction.first_day):
        if right.timeframe == "daily" and not await client.nominations(right.day, cai=right.cai):
            sent = await client.nominate(right.cai, right.day, counterpart, right.mw)
            print(f"{auction.id}: nominated up to {max(right.mw)} MW under {right.cai}, {sent.status}", flush=True)


async def act(client: Client, auction: Auction, arguments: argparse.Namespace) -> None:
    if (auction.direction, auction.timeframe) == (arguments.direction, "daily"):
        try:
            await bid(client, auction, arguments.mw, arguments.price)
            await nominate(client, auction, arguments.counterpart)
        except Refused as refusal:  # for a refused set, this prints every reason
            print(f"{auction.id}: {refusal}", flush=True)


async def main(arguments: argparse.Namespace) -> None:
    url = os.environ.get("INTRADAY_URL", "http://127.0.0.1:8080")
    # Follow first and read second, so that nothing falls between the two.
    async with Client(url, os.environ.get("INTRADAY_TOKEN")) as client, client.follow() as feed:
        for auction in await client.auctions(arguments.direction, timeframe="daily"):
            await act(client, auction, arguments)
        print("Waiting for offers and results.", flush=True)
        async for event in feed:
            if event.kind in NEWS:
                await act(client, await client.auction(event.details["auction"]), arguments)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("direction")
    parser.add_argument("mw", type=int)
    parser.add_argument("price")
    parser.add_argument("counterpart")
    try:
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(main(parser.parse_args()))
    except ClientError as error:
        sys.exit(str(error))
