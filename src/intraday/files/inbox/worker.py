"""Importing the inbox's files, each once."""

import asyncio
import logging
from pathlib import Path

import msgspec

from intraday.api.codes import status_of
from intraday.api.imports import ImportQuery, RefusedImport, Report
from intraday.engine.callers import Caller, Sender
from intraday.engine.codec import encode
from intraday.engine.platform import Platform, Trouble
from intraday.engine.transaction import recall
from intraday.files.commands.imports import apply_reading, question_for
from intraday.files.inbox.folder import Folder, Outcome, Taken
from intraday.files.inbox.wholeness import Sightings
from intraday.files.parsers import Parsers
from intraday.files.queries.imports import MOST_REFUSED, REFUSED_IMPORTS, read_refused_imports
from intraday.files.reading.readings import Reading
from intraday.market.instants import stamp
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.store.journal import RECEIPT_SECONDS

log = logging.getLogger(__name__)

INBOX = Caller("operator", "inbox")
"""The author of what the inbox imports. It is of no TSO, so its NTC is the agreed one."""

_POLL_SECONDS, _RETRY_SECONDS = 0.2, 1.0
_CHUNK_BYTES = 1 << 16
_TRY_AGAIN = 503
"""The status of refusals that are about the server or its store, and say nothing of the file."""


class Inbox:
    """Watches one folder. Any number of servers may watch the same one, or each their own."""

    def __init__(self, platform: Platform, root: Path) -> None:
        self._platform = platform
        self._folder = Folder(root)
        self._sightings = Sightings()
        self._known: set[Path] = set()
        try:
            self._folder.make()
            with self._folder.turn():
                pass
        except OSError as error:
            raise Refusal("bad_directory", f"The inbox {root} cannot be used: {error.strerror}.") from None

    async def keep_running(self) -> None:
        """Look for files until the server stops. Trouble with the folder is an alarm, and stops nothing else."""
        while not self._platform.stopping:
            pause = _POLL_SECONDS
            try:
                self._report(await self._round())
            except OSError as error:
                self._report(error)
                pause = _RETRY_SECONDS
            except Refusal:  # the store is away, which has its own alarm
                pause = _RETRY_SECONDS
            await asyncio.sleep(pause)

    def _report(self, error: OSError | None) -> None:
        trouble = None
        if error is not None:
            message = f"Files are stuck in the inbox {self._folder.root}: {error.strerror}."
            trouble = Trouble("store", None, message, stamp(self._platform.clock.now()))
            if "inbox" not in self._platform.troubles:
                log.error("%s (%r)", message, error.filename)
        self._platform.report("inbox", trouble)

    async def _round(self) -> OSError | None:
        """Import all that is whole. Gives the error for a file that cannot be moved, which holds up no other."""
        paths, whole = await asyncio.to_thread(self._look)
        if not self._known.issuperset(paths):
            await self._platform.service(Parsers).prepare()
        self._known, stuck = set(paths), None
        if not whole or not self._platform.market.online:
            return None
        with self._folder.turn() as is_ours:
            # Another server may have left a file unfinished since the last look, and that one goes first.
            for path in (await asyncio.to_thread(self._look))[1] if is_ours else []:
                is_resumed = self._folder.is_taken(path)
                try:
                    taken: Taken | None = Taken(path) if is_resumed else await asyncio.to_thread(self._take, path)
                except OSError as error:
                    stuck, taken = error, None
                if taken is not None:
                    await self._finish(taken, is_resumed=is_resumed)
                await asyncio.to_thread(self._folder.sweep)
        return stuck

    def _look(self) -> tuple[list[Path], list[Path]]:
        """All files, and those that are whole in the order in which to import them."""
        paths = self._sightings.review(self._folder.files())
        paths.sort(key=lambda path: not self._folder.is_taken(path))
        return paths, [path for path in paths if self._sightings.is_whole(path)]

    def _take(self, path: Path) -> Taken | None:
        """None if its sender has come back to it, even at the last moment: it then waits where it is."""
        try:
            taken = self._folder.take(path) if self._sightings.is_whole(path) else None
        except FileNotFoundError:
            return None
        return taken if taken and self._sightings.is_whole(taken.path) else None

    async def _finish(self, taken: Taken, *, is_resumed: bool) -> None:
        """Each step may be repeated after a crash."""
        if (outcome := await asyncio.to_thread(taken.outcome)) is None:
            outcome = await self._import(taken, is_resumed=is_resumed)
            await asyncio.to_thread(taken.settle, outcome)
        if (note := outcome.refused) is not None:
            if all(each.id != note.id for each in await read_refused_imports(self._platform)):
                await self._platform.market.journal.add_note(REFUSED_IMPORTS, encode(note), MOST_REFUSED)
            log.warning("The inbox refused %s: %r", quoted(taken.name), note.message)
        else:
            log.info("The inbox imported %s as %s.", quoted(taken.name), taken.kind)
        await asyncio.to_thread(self._folder.put_away, taken, outcome)

    async def _import(self, taken: Taken, *, is_resumed: bool) -> Outcome:
        platform, reading = self._platform, Reading()
        sender, query = Sender(INBOX, taken.id.encode(), taken.id), ImportQuery(kind=taken.kind)
        arrival, about = stamp(platform.clock.now()), {"file": taken.name, "delivery": taken.id}
        try:
            report = await self._committed_before(taken, sender) if is_resumed else None
            if report is None:
                data = await asyncio.to_thread(taken.read, platform.limits.file_bytes)
                chunks = [data[start : start + _CHUNK_BYTES] for start in range(0, len(data), _CHUNK_BYTES)]
                if not chunks:
                    raise invalid("The file is empty.")
                reading = await platform.service(Parsers).read(chunks, question_for(platform, INBOX, query))
                report = await apply_reading(platform, sender, query, reading, arrival)
            return Outcome(_as_json(about | msgspec.to_builtins(report)))
        except Refusal as error:
            if status_of(error.code) == _TRY_AGAIN:
                raise
            refusal = error
        except OSError:
            raise
        except Exception:  # one file must neither stop the server nor hold up all later ones
            log.exception("The inbox failed on %s.", quoted(taken.name))
            refusal = Refusal("internal_error", "The server failed on this file; see whether its values are in force.")
        source = f"the inbox ({quoted(taken.name)})"
        note = RefusedImport(taken.id, arrival, source, taken.kind, reading.border, refusal.message[:500])
        return Outcome(_as_json(about | {"as": taken.kind, "received_at": arrival} | refusal.as_json()), note)

    async def _committed_before(self, taken: Taken, sender: Sender) -> Report | None:
        """The report of a try whose commit went through. The file is not read again, since its days may be over."""
        for mirror in self._platform.borders.values():
            _, receipt, _, _ = await mirror.journal.begin(sender.receipt_key, None)
            if receipt is not None:
                return recall(receipt, sender, Report)
        if taken.age_seconds >= RECEIPT_SECONDS:
            raise invalid(
                "Its import was interrupted over a day ago, and the store no longer tells whether it went through; "
                "see whether its values are in force, and deliver it again if they are wanted."
            )
        return None


def _as_json(report: dict[str, object]) -> str:
    return msgspec.json.encode(report).decode() + "\n"
