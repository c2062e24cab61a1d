"""An event loop in a thread of its own, for callers that block."""

import asyncio
import threading
from collections.abc import Callable, Coroutine
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from intraday.client.errors import Closed

T = TypeVar("T")

_WAKE_SECONDS = 0.2
"""On Windows, Ctrl-C does not interrupt a wait."""


class LoopThread:
    """Runs from `start` to `stop`. Any other thread may give it work."""

    def __init__(self) -> None:
        self._thread = threading.Thread(target=self._run, name="intraday-client", daemon=True)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._lock = threading.RLock()
        self._running = False
        """Not the thread's `is_alive`, which a Ctrl-C in the middle of it leaves false for good."""
        self._stopped = asyncio.Event()

    def start(self) -> None:
        """Start the thread. That can be done once."""
        # Windows' default loop would take the main thread's signals over.
        self._loop = self._own_loop = asyncio.SelectorEventLoop()
        self._running = True
        self._thread.start()

    def _run(self) -> None:
        # On leaving, the runner cancels the tasks that are left, and ends the loop's own threads.
        try:
            with asyncio.Runner(loop_factory=lambda: self._own_loop) as runner:
                runner.run(self._stopped.wait())
        finally:
            self._running = False

    def soon(self, callback: Callable[[], object]) -> None:
        """Have a function called in the loop, unless that has been stopped."""
        with self._lock:
            if self._loop is not None:
                self._loop.call_soon_threadsafe(callback)

    def run(self, work: Callable[[], Coroutine[Any, Any, T]]) -> T:
        """Do some work in the loop, and wait for it. Ctrl-C cancels it."""
        # Unlike a concurrent Future, this queue has no lock that a Ctrl-C could leave held.
        ended: SimpleQueue[asyncio.Task[T]] = SimpleQueue()
        begun: list[asyncio.Task[T]] = []

        async def do() -> T:
            return await work()

        def begin() -> None:
            begun.append(asyncio.create_task(do()))
            begun[0].add_done_callback(ended.put)

        try:
            self.soon(begin)
            while self._running or not ended.empty():
                try:
                    task = ended.get(timeout=_WAKE_SECONDS)
                except Empty:
                    continue
                if task.cancelled():
                    break
                return task.result()
        except KeyboardInterrupt:
            self.soon(lambda: [each.cancel() for each in begun])
            raise
        raise Closed

    def stop(self) -> None:
        """Cancel all work, and wait until the thread has ended."""
        with self._lock:
            loop, self._loop = self._loop, None
        if loop is not None:
            loop.call_soon_threadsafe(self._stopped.set)
            self._thread.join()
