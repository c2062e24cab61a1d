"""Print the IdATC of the next open periods whenever it changes. It needs no token.

python client_examples/watcher.py [DIRECTION]
"""

import asyncio
import contextlib
import os
import sys

from intraday.client import Client, ClientError


async def main(direction: str | None) -> None:
    async with Client(os.environ.get("INTRADAY_URL", "http://127.0.0.1:8080")) as client:
        async for atc in client.watch(direction):
            periods = atc.open_periods[:6]
            offer = "  ".join(f"{period}: {atc.available_mw(period)} MW" for period in periods)
            print(atc.direction, atc.day, offer or "closed", flush=True)


if __name__ == "__main__":
    try:
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else None))
    except ClientError as error:
        sys.exit(str(error))
