"""Hold a set number of MW in each of a day's next open periods, taking capacity as it appears.

INTRADAY_TOKEN=... python client_examples/trading_bot.py MK-RS 25 [COUNTERPART_EIC]

Every grant must be nominated, so the bot first makes sure of a default nomination. Without a counterpart it keeps the
one that stands, or else names its own participant. Started again, it counts the rights it already holds.
"""

import argparse
import asyncio
import contextlib
import os
import sys

from intraday.client import Client, ClientError, Refused

PERIODS_AHEAD = 3
TTL_SECONDS = 10


async def nominate_by_default(client: Client, direction: str, counterpart: str | None) -> None:
    own = (await client.me())["name"]
    standing = {(each.holder, each.direction, each.timeframe): each for each in await client.default_nominations()}
    default = standing.get((own, direction, "intraday"))
    try:
        if counterpart or default is None:
            default = await client.set_default_nomination(direction, "intraday", counterpart or own)
    except Refused as refusal:
        if refusal.code != "matched_elsewhere":
            raise
        print(f"Nominate each grant yourself. {refusal.message}", flush=True)
        return
    print(f"Grants are nominated with {default.counterpart}.", flush=True)
    if not default.accepted:
        print("It must send its side too, or accept yours by default; every unmatched hour is a breach.", flush=True)


async def trade(client: Client, direction: str, target_mw: int) -> None:
    async for atc in client.watch(direction):
        periods = [period for period in atc.open_periods[:PERIODS_AHEAD] if atc.available_mw(period)]
        # The platform knows what we hold, so the bot keeps no books that a restart could lose.
        rights = await client.rights(direction, atc.day) if periods else []
        for period in periods:
            missing_mw = target_mw - sum(right.mw[period - 1] for right in rights)
            if missing_mw > 0:
                result = await client.request(
                    direction, atc.day, [period], missing_mw, min_mw=1, ttl_seconds=TTL_SECONDS
                )
                outcome = f"{result.mw} MW as {result.cai}" if result.accepted else result.message
                print(f"{atc.day} period {period}: {outcome}", flush=True)


async def listen(client: Client) -> None:
    async with client.follow() as feed:
        async for event in feed:
            if event.kind == "right_curtailed":
                print(f"{event.details['cai']} was curtailed: {event.details['reason']!r}", flush=True)
            elif event.kind == "notice":
                print(f"Notice: {event.details['text']!r}", flush=True)


async def main(direction: str, target_mw: int, counterpart: str | None) -> None:
    url = os.environ.get("INTRADAY_URL", "http://127.0.0.1:8080")
    async with Client(url, os.environ.get("INTRADAY_TOKEN")) as client:
        await nominate_by_default(client, direction, counterpart)
        await asyncio.gather(listen(client), trade(client, direction, target_mw))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("direction")
    parser.add_argument("mw", type=int)
    parser.add_argument("counterpart", nargs="?")
    arguments = parser.parse_args()
    try:
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(main(arguments.direction, arguments.mw, arguments.counterpart))
    except ClientError as error:
        sys.exit(str(error))
