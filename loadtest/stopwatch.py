"""`intraday`, with a stopwatch on its event loop.

SIGUSR1 starts a timer that ticks every millisecond, and SIGUSR2 ends it. The most CPU time that the loop's thread spent
between two ticks is then written to the file that LOADTEST_STOPWATCH names, in milliseconds.
"""

import asyncio
import os
import signal
from pathlib import Path
from time import thread_time

from intraday.cli.main import main


class _Stopwatch:
    def start(self) -> None:
        self._longest, self._last = 0.0, thread_time()
        self._timer = asyncio.get_running_loop().call_later(0.001, self._tick)

    def _tick(self) -> None:
        now = thread_time()
        self._longest, self._last = max(self._longest, now - self._last), now
        self._timer = asyncio.get_running_loop().call_later(0.001, self._tick)

    def stop(self) -> None:
        self._timer.cancel()
        Path(os.environ["LOADTEST_STOPWATCH"]).write_text(f"{1000 * self._longest}")


if __name__ == "__main__":
    watch = _Stopwatch()
    signal.signal(signal.SIGUSR1, lambda *_: asyncio.get_running_loop().call_soon_threadsafe(watch.start))
    signal.signal(signal.SIGUSR2, lambda *_: asyncio.get_running_loop().call_soon_threadsafe(watch.stop))
    main()
