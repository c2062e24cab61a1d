"""A participant's own events: first those it missed, read from the store, then live ones from memory."""

import asyncio
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from itertools import chain

from intraday.api.messages import Following, FollowOp
from intraday.book.decisions import Decision
from intraday.engine.callers import Caller
from intraday.engine.codec import encode
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import follower, pace, paced, waiting_in
from intraday.engine.platform import Platform
from intraday.evidence.rows import Record, may_see, participants_in, row_of, view_of
from intraday.market.instants import stamp
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.server.outbox import Outbox, frame
from intraday.store.archive import ArchiveUnavailable
from intraday.store.commits import DECISIONS, Position
from intraday.store.connection import StoreUnavailable

_FRAMES_PER_WRITE = 25
_FRAMES_AT_ONCE = 500
"""A commit that makes more is not sent from memory."""

PUBLIC = Caller("participant", "")
"""The reader without a token. No event is by it or about it, so it is told only the public ones."""


class Feed:
    """One connection's place in each journal."""

    def __init__(self, key: str, reader: Caller, outbox: Outbox, cursors: dict[str, Position]) -> None:
        self.key = key
        self.reader = reader
        self.outbox = outbox
        self.cursors = cursors
        """For each journal, the seq up to which nothing is still to be sent, and its commit's tag if that is known."""
        self.live: set[str] = set()
        self.catching_up: asyncio.Task[None] | None = None


class Feeds:
    """All of a server's feeds. It hands each new record to those who may see it."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._by_participant: dict[str, set[Feed]] = defaultdict(set)
        self._of_staff: set[Feed] = set()
        self._left_behind: dict[Feed, None] = {}
        self._starter: asyncio.Task[None] | None = None
        for name, mirror in platform.mirrors.items():
            mirror.on_events.append(partial(self._distribute, name))
            mirror.on_decisions.append(partial(self._distribute, name))

    async def starting_points(self, op: FollowOp) -> dict[str, Position]:
        """Where a feed begins in each journal. A seq that the journal lacks or has lost is refused."""
        mirrors = self._platform.mirrors
        if stray := op.tags.keys() - op.after.keys():
            raise invalid(f"`tags` names {quoted(min(stray))}; give a tag only together with its seq in `after`.")
        for name, seq in op.after.items():
            if name not in mirrors:
                raise invalid(f"`after` names {quoted(name)}; the journals are {', '.join(mirrors)}.")
            if seq > mirrors[name].position.seq:
                await mirrors[name].catch_up()
            if seq > (last := mirrors[name].position.seq):
                raise invalid(f"`after`: the journal {name} ends at seq {last}; send that or less.")
            if seq and name in op.tags and not await mirrors[name].still_holds(Position(seq, op.tags[name])):
                message = f"The journal {name} has lost seq {seq} as you saw it; check your rights, and send no `tags`."
                raise Refusal("journal_rewound", message)
        asked = {name: Position(seq, op.tags.get(name, "")) for name, seq in op.after.items()}
        return {name: asked.get(name, mirror.position) for name, mirror in mirrors.items()}

    def start(self, key: str, reader: Caller, outbox: Outbox, cursors: dict[str, Position]) -> Feed:
        """Answer `following`, then send what was missed in the background, and go live."""
        feed = Feed(key, reader, outbox, cursors)
        outbox.send(frame(encode(Following(key, *_as_told(cursors)))))
        (self._of_staff if reader.is_staff else self._by_participant[reader.name]).add(feed)
        feed.catching_up = self._platform.spawn(self._catch_up(feed))
        return feed

    def end(self, feed: Feed) -> None:
        """Send this feed nothing more, even if it is still catching up."""
        if feed.catching_up is not None:
            feed.catching_up.cancel()
        self._left_behind.pop(feed, None)
        self._of_staff.discard(feed)
        self._by_participant[feed.reader.name].discard(feed)
        if not self._by_participant[feed.reader.name]:
            del self._by_participant[feed.reader.name]

    def of_participants(self) -> list[tuple[Caller, Outbox]]:
        """The reader and outbox of each feed that was started with a participant's credential."""
        return [(f.reader, f.outbox) for feeds in self._by_participant.values() for f in feeds if f.reader != PUBLIC]

    def positions_of(self, feed: Feed) -> tuple[dict[str, int], dict[str, str]]:
        """Its seqs, and their tags."""
        live = {name: max(feed.cursors[name], self._platform.mirrors[name].position) for name in feed.live}
        return _as_told(feed.cursors | live)

    async def _catch_up(self, feed: Feed) -> None:
        mirrors = self._platform.mirrors
        while name := next((name for name in mirrors if name not in feed.live), None):
            mirror = mirrors[name]
            while feed.cursors[name].seq < mirror.position.seq:
                try:
                    with waiting_in(follower(feed.reader.name)):
                        await self._send_stored(feed, name, mirror)
                except ArchiveUnavailable as error:
                    feed.live.clear()  # the feed ends here, with its cursors before the gap
                    self._left_behind.pop(feed, None)
                    feed.outbox.send(frame(encode({"type": "error", "id": feed.key, **error.as_json()})))
                    return
                except StoreUnavailable:
                    await asyncio.sleep(0.2)
            # Nothing is awaited since the comparison above, so no commit falls between the two sources.
            feed.live.add(name)

    async def _send_stored(self, feed: Feed, name: str, mirror: JournalMirror) -> None:
        own = feed.reader.name.encode()
        await pace()
        async for commit in mirror.journal.commits(feed.cursors[name].seq):
            await pace()
            if commit.kind != DECISIONS or feed.reader.is_staff or own in commit.body:
                records = [record async for record in mirror.registry.records(commit) if _belongs(record, feed.reader)]
                async for start in paced(range(0, len(records), _FRAMES_PER_WRITE)):
                    for record in records[start : start + _FRAMES_PER_WRITE]:
                        self._send((feed,), name, commit.tag, record)
                    await feed.outbox.room()
            feed.cursors[name] = commit.position

    def _distribute(self, name: str, records: Sequence[Record]) -> None:
        if not self._by_participant and not self._of_staff:
            return
        if len(records) * len(self._of_staff) > _FRAMES_AT_ONCE:
            self._leave_to_catch_up(self._of_staff, name, records[0].seq - 1)
        if len(records) > _FRAMES_AT_ONCE and not isinstance(records[0], Decision):
            self._leave_to_catch_up(chain(*self._by_participant.values()), name, records[0].seq - 1)
        staff = [feed for feed in self._of_staff if name in feed.live]
        for record in records:
            readers: Iterable[str]
            if isinstance(record, Decision):
                if record.cai is None:
                    continue
                readers = (record.participant,)
            else:
                readers = self._by_participant if record.event.public else participants_in(record)
            feeds = (*staff, *(f for eic in readers for f in self._by_participant.get(eic, ()) if name in f.live))
            if feeds:
                self._send(feeds, name, self._platform.mirrors[name].position.tag, record)

    def _leave_to_catch_up(self, feeds: Iterable[Feed], name: str, seq: int) -> None:
        """Have these feeds read what follows a seq from the store, as long work."""
        for feed in feeds:
            if name in feed.live:
                feed.live.remove(name)
                feed.cursors[name] = max(feed.cursors[name], Position(seq, ""))
                self._left_behind[feed] = None
        if self._left_behind and (self._starter is None or self._starter.done()):
            self._starter = self._platform.spawn(self._start_catching_up())

    async def _start_catching_up(self) -> None:
        """A few at a time, since there may be thousands."""
        with waiting_in(follower("")):
            while self._left_behind:
                feed, _ = self._left_behind.popitem()
                if feed.catching_up is None or feed.catching_up.done():
                    feed.catching_up = self._platform.spawn(self._catch_up(feed))
                await pace()

    def _send(self, feeds: Iterable[Feed], name: str, tag: str, record: Record) -> None:
        """Readers who are shown the same share one frame."""
        now, position = stamp(self._platform.clock.now()), Position(record.seq, tag)
        frames: dict[Hashable, bytes] = {}
        for feed in feeds:
            if record.seq > feed.cursors[name].seq:
                if (view := view_of(record, feed.reader, now)) not in frames:
                    row = row_of(name, record, feed.reader, now)
                    frames[view] = frame(encode({"type": "event", **row, "tag": tag}))
                feed.outbox.send(frames[view])
                feed.cursors[name] = position


def _as_told(cursors: dict[str, Position]) -> tuple[dict[str, int], dict[str, str]]:
    return {name: at.seq for name, at in cursors.items()}, {name: at.tag for name, at in cursors.items() if at.tag}


def _belongs(record: Record, reader: Caller) -> bool:
    """Rejections change nothing, so they are not in a feed."""
    return may_see(record, reader) and not (isinstance(record, Decision) and record.cai is None)
