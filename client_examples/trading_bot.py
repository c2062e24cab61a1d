"""Hold a set number of MW in each of a day's next open periods, taking capacity as it appears.

INTRADAY_TOKEN=... python client_examples/trading_bot.py MK-RS 25

Started again, it counts the rights it already holds.
"""

import argparse
import asyncio
import contextlib
import os
import sys

from intraday.client import Client, ClientError

PERIODS_AHEAD = 3


async def trade(client: Client, direction: str, target_mw: int) -> None:
    async for atc in client.watch(direction):
        periods = [period for period in atc.open_periods[:PERIODS_AHEAD] if atc.available_mw(period)]
        # The platform knows what we hold, so the bot keeps no books that a restart could lose.
        rights = await client.rights(direction, atc.day) if periods else []
        for period in periods:
            missing_mw = target_mw - sum(right.mw[period - 1] for right in rights)
            if missing_mw > 0:
                result = await client.request(direction, atc.day, [period], missing_mw, min_mw=1)
                outcome = f"{result.mw} MW as {result.cai}" if result.accepted else result.message
                print(f"{atc.day} period {period}: {outcome}", flush=True)


async def listen(client: Client) -> None:
    async with client.follow() as feed:
        async for event in feed:
            if event.kind == "right_curtailed":
                print(f"{event.details['cai']} was curtailed: {event.details['reason']!r}", flush=True)
            elif event.kind == "notice":
                print(f"Notice: {event.details['text']!r}", flush=True)


async def main(direction: str, target_mw: int) -> None:
    url = os.environ.get("INTRADAY_URL", "http://127.0.0.1:8080")
    async with Client(url, os.environ.get("INTRADAY_TOKEN")) as client:
        await asyncio.gather(listen(client), trade(client, direction, target_mw))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("direction")
    parser.add_argument("mw", type=int)
    arguments = parser.parse_args()
    try:
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(main(arguments.direction, arguments.mw))
    except ClientError as error:
        sys.exit(str(error))
