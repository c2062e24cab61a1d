"""The part of a journal that has moved from Redis to files.

Redis says what the files hold, and only what it lists counts:

    head, `archived`          commits up to this seq are in segments, and no longer in the stream
    head, `archived:<day>`    the day's ids, grants and index in Redis hold only what came after this seq
    segments[:<day>]          the names of all segments, or of those about a day, scored by their last seq

Each mark moves in the same script as the removal it stands for. So whoever reads Redis first and the mark
afterwards knows what the read may have missed, and finds it in the files.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from intraday.store import segments
from intraday.store.commits import Commit, commit_of
from intraday.store.connection import Command, Lane, Script, StoreUnavailable
from intraday.store.keys import Keys
from intraday.store.segments import Damaged, Filed, Segment

T = TypeVar("T")

_COMMITS_PER_READ = 500
_ADD_SEGMENT, _REMOVE_DAY = Script("archive_segment"), Script("archive_day")
_FILE_SECONDS = 30
_COMMITS_PER_TURN = 64
_NAMES_PER_READ = 256


# Not the loop's own threads: a share that hangs must not take those that look up Redis's address.
_THREADS = ThreadPoolExecutor(2, "archive")


class ArchiveUnavailable(StoreUnavailable):
    """Redis answered, but a file cannot be read or written."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.code = "archive_unavailable"
        self.message = "This needs an archive file that is missing or damaged; ask an operator to run verify."
        self.args = (cause,)

    @property
    def refused(self) -> bool:
        return True


class Archive:
    """One journal's archive files, and the marks in Redis that say how far they reach."""

    def __init__(self, journal: str, lane: Lane, directory: Path | None) -> None:
        self.folder = directory and directory / journal
        self.unreadable: dict[Segment, str] = {}
        """The files whose last reading here failed, each with the cause."""
        self._journal = journal
        self._keys = Keys(journal)
        self._lane = lane

    async def mark(self, day: date | None = None) -> int:
        """The seq up to which the stream's commits, or a day's keys, have left Redis."""
        return (await self.mark_after([], day))[1]

    async def mark_after(self, reads: Sequence[Command], day: date | None = None) -> tuple[list[Any], int]:
        """The replies to these reads, and the mark as it stood after them."""
        *replies, mark = await self._lane.pipeline([*reads, ("HGET", self._keys.head, _mark_field(day))], in_order=True)
        return replies, int(mark or 0)

    async def segments(self, after: int, until: int, day: date | None = None) -> AsyncIterator[Segment]:
        """Those with anything in this range of seqs, which must be archived; with `day`, only those about it."""
        while after < until:
            listing = ("ZRANGE", self._keys.segments(day), after + 1, "+inf", "BYSCORE", "LIMIT", 0, _NAMES_PER_READ)
            [names], mark = await self.mark_after([listing])
            if mark < until:
                raise StoreUnavailable("the journal has been rewound")
            for segment in (Segment.named(name.decode()) for name in names):
                if segment.first > until or (day is None and segment.first > after + 1):
                    names = []
                    break
                yield segment
                after = segment.last
            if len(names) < _NAMES_PER_READ:
                break
        if day is None and after < until:
            raise ArchiveUnavailable(f"No archive file of {self._journal} is listed for seq {after + 1}.")

    async def read(self, segment: Segment) -> list[Filed]:
        """A file's commits, read in a thread. A missing or damaged file raises ArchiveUnavailable."""
        return await self._open(segments.read, segment)

    async def inspect(self, segment: Segment) -> None:
        """Test a file's checksum, and note the outcome in `unreadable`."""
        with contextlib.suppress(ArchiveUnavailable):
            await self._open(segments.read_packed, segment)

    async def lacks_part_of(self, day: date) -> bool:
        """Whether a file about this day was unreadable when last tried."""
        listed = [each async for each in self.segments(0, await self.mark(), day)] if self.unreadable else []
        return any(each in self.unreadable for each in listed)

    async def _open(self, read: Callable[[Path, Segment], T], segment: Segment) -> T:
        try:
            content = await self._in_thread(f"{segment.name} cannot be read", read, segment)
        except ArchiveUnavailable as error:
            self.unreadable[segment] = error.cause
            raise
        self.unreadable.pop(segment, None)
        return content

    async def commits(
        self, after: int, until: int, day: date | None = None, skip_damaged: bool = False
    ) -> AsyncIterator[Commit]:
        """The archived commits behind `after` and up to `until`; with `day`, only those about it."""
        async for segment in self.segments(after, until, day):
            try:
                content = await self.read(segment)
            except ArchiveUnavailable:
                if skip_damaged:
                    continue
                raise
            for count, (commit, days) in enumerate(content, 1):
                if after < commit.seq <= until and (day is None or day in days):
                    yield commit
                    if count % _COMMITS_PER_TURN == 0:
                        await asyncio.sleep(0)

    async def check(self) -> None:
        """That the files so far are here. A server with a directory of its own would scatter the archive."""
        if mark := await self.mark():
            async for segment in self.segments(mark - 1, mark):
                await self.read(segment)

    async def prepare(self) -> None:
        """Make the folder, and check that it can be written to."""
        await self._in_thread("it cannot be written to", segments.prepare)

    async def add(self, content: Sequence[Filed]) -> bool:
        """Move the stream's first commits to a file. False if they are no longer its first.

        Redis changes only in the last step, so stopping anywhere leaves at most a file that nobody lists.
        """
        segment = await self._in_thread("a file cannot be written", segments.write, content)
        read_back = await self.read(segment)
        if read_back != content:
            raise ArchiveUnavailable(f"In {self.folder}, {segment.name} does not read back as it was written.")
        keys = self._keys
        for start in range(0, len(read_back), _COMMITS_PER_READ):
            commits = [commit for commit, _ in read_back[start : start + _COMMITS_PER_READ]]
            stored = await self._lane.call("XRANGE", keys.journal, commits[0].follows.seq + 1, commits[-1].seq)
            if commits != [commit_of(entry) for entry in stored]:
                return False
        lists = [keys.segments(day) for day in (None, *{day for _, days in content for day in days})]
        arguments = (segment.name, segment.first, segment.last, content[-1].commit.tag)
        return bool(await self._lane.run(_ADD_SEGMENT, [keys.head, keys.journal, *lists], arguments))

    async def remove_day(self, day: date, last_seq: int) -> bool:
        """Remove a day's keys, if `last_seq` is its last commit and is archived."""
        keys = [self._keys.head, self._keys.index(day), self._keys.ids(day), self._keys.grants(day)]
        return bool(await self._lane.run(_REMOVE_DAY, keys, (_mark_field(day), last_seq)))

    async def _in_thread(self, failure: str, work: Callable[..., T], *arguments: Any) -> T:
        if self.folder is None:
            raise ArchiveUnavailable(f"Part of {self._journal} is in archive files; name them with --archive-dir.")
        try:
            async with asyncio.timeout(_FILE_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(_THREADS, work, self.folder, *arguments)
        except TimeoutError:
            cause = f"no answer within {_FILE_SECONDS} s"
        except OSError as error:
            cause = error.strerror or str(error)
        except Damaged as error:
            cause = str(error)
        raise ArchiveUnavailable(f"In {self.folder}, {failure}: {cause}.")


def _mark_field(day: date | None) -> str:
    return f"archived:{day}" if day else "archived"
