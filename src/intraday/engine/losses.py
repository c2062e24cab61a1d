"""After a journal has lost records, capacity that was granted is on offer again. So allocation is halted first.

The halt is a job on the border's agenda, which every day waits for. Whichever server next serves the border runs it.
"""

import asyncio
import contextlib
import os
from datetime import date
from functools import partial
from pathlib import Path

import msgspec

from intraday.engine.agenda import Job
from intraday.engine.callers import ITSELF
from intraday.engine.gaps import GAPS, RecordsLost
from intraday.engine.jobs import Run, schedule
from intraday.engine.mirror import JournalMirror
from intraday.engine.platform import Platform
from intraday.market.instants import Stamp, stamp
from intraday.market.refusals import Refusal
from intraday.store.keys import MARKET
from intraday.store.location import Store

HALT = "halt_after_loss"

_SEEN, _NOTE_SECONDS = "seen.json", 0.1


def halt_job(reason: str, due: Stamp) -> Job:
    """The job that halts a border. `reason` is public."""
    return Job(HALT, "open_days", due, reason, HALT)


async def halt_after_loss(run: Run) -> None:
    """Note the gap. A follow-up halts every sale."""
    transaction = run.transaction
    transaction.record(RecordsLost(len(await transaction.load(GAPS)) + 1, run.job.due, run.job.title))


class Witness:
    """A note beside the embedded store's files of how far each journal has come, by which their loss is noticed."""

    def __init__(self, directory: Path | None) -> None:
        self._path = directory and directory / _SEEN
        self._seen: dict[str, int] = {}
        with contextlib.suppress(OSError, msgspec.DecodeError):  # it is not synced, so a power cut may spoil it
            self._seen = msgspec.json.decode(self._path.read_bytes(), type=dict[str, int]) if self._path else {}

    def refuse_new_market(self) -> None:
        """For a store that is empty."""
        if self._seen:
            raise Refusal(
                "damaged_store",
                f"The store is empty, but {self._path} shows that it has held a market. Put its files back, or "
                "restore a backup into a new --data-dir.",
            )

    async def losses(self, store: Store) -> dict[str, str]:
        """A sentence for each journal that ends earlier than it did. Ask before anything is written."""
        heads = {name: (await store.journal(name).head()).seq for name in self._seen}
        return {name: _loss(name, heads[name], seq) for name, seq in self._seen.items() if heads[name] < seq}

    async def keep_running(self, platform: Platform) -> None:
        """Renew the note until cancelled, and once more then. A rewind of an embedded store is a loss too."""
        if not self._path:
            return
        losses: dict[str, str] = {}

        def rewound(name: str, mirror: JournalMirror) -> None:
            losses[name] = _loss(name, mirror.position.seq, max(self._seen.get(name, 0), mirror.position.seq + 1))
            mirror.first_unplanned_day = date.min  # every day waits, as it will for the job

        for name, mirror in platform.mirrors.items():
            mirror.on_rewind.append(partial(rewound, name, mirror))
        try:
            while True:
                with contextlib.suppress(Refusal):
                    for name in list(losses):
                        await halt_where_lost(platform, {name: losses[name]})
                        del losses[name]
                if not losses and (seen := self._reached(platform)) != self._seen:
                    await asyncio.to_thread(self._note, self._path, seen)
                await asyncio.sleep(_NOTE_SECONDS)
        finally:
            if not losses:
                self._note(self._path, self._reached(platform))

    def _reached(self, platform: Platform) -> dict[str, int]:
        return self._seen | {name: mirror.position.seq for name, mirror in platform.mirrors.items()}

    def _note(self, path: Path, seen: dict[str, int]) -> None:
        """In place, since replacing a file makes the disk write it out, which the store's syncs would wait for."""
        # A full disk is reported for the store itself.
        with contextlib.suppress(OSError), open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            file.write(msgspec.json.encode(seen).ljust(os.fstat(file.fileno()).st_size))
        self._seen = seen


def _loss(name: str, head: int, reached: int) -> str:
    return f"The store has lost acknowledged records of {name}: those from seq {head + 1} to at least {reached}."


async def halt_where_lost(platform: Platform, losses: dict[str, str]) -> None:
    """Raise the alarm for each journal, and put the halt on the agenda of each border among them."""
    job = halt_job("The store has lost records, and grants may be among them.", stamp(platform.clock.now()))
    for name, loss in losses.items():
        if name in platform.borders:
            await platform.transact(platform.borders[name], ITSELF, partial(schedule, job=job))
            platform.warn(f"loss:{name}", "store", f"{loss} Settle lost grants before you lift the halt.", name)
        else:
            advice = " Revoke and suspend again whatever was lately." if name == MARKET else ""
            platform.warn(f"loss:{name}", "store", loss + advice)
