"""A server of the fault run: `intraday serve` on a real clock, whose system time is shifted by what a file holds.

The file has two numbers: the shift, and the part of it that is no fault.
"""

import logging
import mmap
import os
import sys
import time
from pathlib import Path

import uvloop

from intraday.gates.clock import Clock, uptime_ns
from intraday.server.config import make_config
from intraday.server.listener import Listener
from intraday.server.logs import configure_logs
from intraday.server.serving import Settings, serve
from intraday.store.location import Location


def main(folder: Path, url: str, replicas: int, border: str) -> None:
    with (folder / "shift").open("rb") as file:
        shift_ns = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)).cast("q")
    configure_logs(as_json=False, level="info")
    logging.getLogger().addHandler(logging.FileHandler(folder / "servers.log"))
    config = make_config(
        {
            "limits": {"requests_per_second": 0, "rejections_per_day": 0, "store_timeout_seconds": 1.5},
            "borders": [{"name": border}],
        }
    )
    token = os.environ["INTRADAY_ADMIN_TOKEN"]
    settings = Settings(Location(folder, url or None, replicas), Listener(port=0), config, None, token)
    uvloop.run(serve(settings, Clock(lambda: time.time_ns() + shift_ns[0], uptime_ns, shift_ns[1] // 1000)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), sys.argv[4])
