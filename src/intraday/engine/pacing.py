"""Long work shares the event loop with trading: it runs in short slices, and rests between them while people trade.

All long work of a process shares the same slices, so ten exports cost trading no more than one. Commands, feeds and
reading take turns, and so do the readers among themselves, however much each has asked for. Reading can wait best, so
it rests longer the busier the event loop is.
"""

import asyncio
import contextlib
import gc
from collections.abc import AsyncIterator, Iterable, Iterator
from contextvars import ContextVar
from time import monotonic, thread_time
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

T = TypeVar("T")

_SLICE_SECONDS, _LONGEST_SLICE_SECONDS = 0.0006, 0.003
_REST_SECONDS, _LONGEST_FURTHER_REST_SECONDS = 0.002, 0.006
_FURTHER_REST_FACTOR = 3
"""Times the CPU time that other work took during the last rest."""
_RECENT_SECONDS = 0.25
"""For how long a decision means that people are trading."""
_IDLE_SECONDS = 0.02
"""After so long without a slice, the next needs no rest."""

_ITEMS_PER_STEP = 200

COMMANDS, _READING = ("commands",), "reading"
_lines: ContextVar[tuple[str, ...]] = ContextVar("lines", default=(_READING,))


class _Pacer:
    """The slices of one event loop."""

    traded_at = 0.0

    def __init__(self) -> None:
        self.slice_ends = self._further_rest = 0.0
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def next_slice(self) -> None:
        async with contextlib.AsyncExitStack() as passed:
            for line in (*_lines.get(), "all"):
                await passed.enter_async_context(self._locks.setdefault(line, asyncio.Lock()))
                if line == _READING and self._further_rest and self._must_rest(monotonic()):
                    await asyncio.sleep(self._further_rest)
            if (now := monotonic()) < self.slice_ends:
                return  # whoever had the slice has left some of it
            gc.collect(1)  # what one slice has made takes a moment; that of many, several milliseconds
            rests, cpu_seconds = self._must_rest(now), thread_time()
            await asyncio.sleep(_REST_SECONDS if rests else 0)
            further = _FURTHER_REST_FACTOR * (thread_time() - cpu_seconds) if rests else 0
            self._further_rest = min(further, _LONGEST_FURTHER_REST_SECONDS)
            # A loop that is never idle comes back late, and long work must still end.
            rested = monotonic() - now
            self.slice_ends = monotonic() + min(max(_SLICE_SECONDS, rested / 5), _LONGEST_SLICE_SECONDS)

    def _must_rest(self, now: float) -> bool:
        return now - self.traded_at < _RECENT_SECONDS and 0 <= now - self.slice_ends < _IDLE_SECONDS


_pacers: WeakKeyDictionary[asyncio.AbstractEventLoop, _Pacer] = WeakKeyDictionary()


def _pacer() -> _Pacer:
    loop = asyncio.get_running_loop()
    return _pacers.get(loop) or _pacers.setdefault(loop, _Pacer())


async def pace() -> None:
    """Call this between the small steps of long work. It returns at once until the slice is used up."""
    pacer = _pacer()
    if monotonic() >= pacer.slice_ends:
        await pacer.next_slice()


async def paced(items: Iterable[T]) -> AsyncIterator[T]:
    """The items, each as a step of long work. They must not change meanwhile."""
    pacer = _pacer()
    for item in items:
        if monotonic() >= pacer.slice_ends:
            await pacer.next_slice()
        yield item


async def empty(*containers: list[Any] | set[Any] | dict[Any, Any]) -> None:
    """Empty them as long work. Python frees a container's items in one step, which grows with their number."""
    for container in containers:
        remove = container.popitem if isinstance(container, dict) else container.pop
        while container:
            for _ in range(min(len(container), _ITEMS_PER_STEP)):
                remove()
            await pace()


def note_trading(_decisions: object) -> None:
    """Have long work rest between its slices for a while."""
    _Pacer.traded_at = monotonic()


def seconds_of_calm() -> float:
    """How long ago there was last a decision or long work."""
    return monotonic() - max(_Pacer.traded_at, _pacer().slice_ends)


def reader(name: str) -> tuple[str, ...]:
    """The lines that one reader's work passes through: its own, and then that of all reading."""
    return f"reader {name}", _READING


def follower(name: str) -> tuple[str, ...]:
    """The same for a feed that is catching up, which has to outrun trading."""
    return f"follower {name}", "feeds"


@contextlib.contextmanager
def waiting_in(lines: tuple[str, ...]) -> Iterator[None]:
    """Say whose long work is done within the block: `COMMANDS`, a `reader`'s or a `follower`'s."""
    token = _lines.set(lines)
    try:
        yield
    finally:
        _lines.reset(token)
