"""The inbox on disk. Each step is one rename or one whole file, so a crash leaves a state to go on from.

A file moves from `KIND/NAME` to `.importing/ID/NAME`, gets its outcome there, and ends in `done` or `refused`.
"""

import contextlib
import fcntl
import os
import re
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, cast

import msgspec

from intraday.api.imports import ImportKind, RefusedImport
from intraday.files.inbox.wholeness import is_temporary, open_plainly
from intraday.files.reading.limits import too_large
from intraday.market.ids import random_tag
from intraday.market.refusals import invalid
from intraday.store.whole_files import replacing, sync_folder

KINDS = ("ntc", "long_term", "daily")
_IMPORTING, _DONE, _REFUSED = ".importing", "done", "refused"
_OUTCOME, _REPORT = ".outcome", ".report.json"
_ID = re.compile(rf"[0-9]+-[A-Z2-7]{{8}}-(?:{'|'.join(KINDS)})")
_LONGEST_NAME_BYTES = 200
"""It leaves room for what is added to a name, within the usual limit of 255."""


class Outcome(msgspec.Struct):
    """How an import ended: the report to leave beside the file, and the note for the alarm if it was refused."""

    report: str
    refused: RefusedImport | None = None


class Taken(NamedTuple):
    """A file that has been moved out of its sender's reach."""

    path: Path

    @property
    def id(self) -> str:
        """Names this one delivery, whatever the file's name and content."""
        return self.path.parent.name

    @property
    def kind(self) -> ImportKind:
        """The folder that it came from."""
        return cast(ImportKind, self.id.split("-")[2])

    @property
    def name(self) -> str:
        """Its sender's name for it, as text."""
        return os.fsencode(self.path.name).decode(errors="replace")

    @property
    def age_seconds(self) -> float:
        """How long ago it was taken, in real time."""
        return time.time() - int(self.id.split("-")[0])

    def read(self, most_bytes: int) -> bytes:
        """Its content. Anything but a readable plain file within the limit is refused."""
        status = self.path.lstat()
        if not stat.S_ISREG(status.st_mode):
            raise invalid("This is a link, a folder or a device; deliver each file itself.")
        if status.st_size > most_bytes:
            raise too_large("The file", most_bytes, "bytes")
        try:
            with open(open_plainly(self.path), "rb") as file:
                return file.read(most_bytes + 1)
        except PermissionError:
            raise invalid("The server's user may not read the file; deliver it with other permissions.") from None

    def outcome(self) -> Outcome | None:
        """What an earlier try has settled, if anything."""
        try:
            return msgspec.json.decode((self.path.parent / _OUTCOME).read_bytes(), type=Outcome)
        except FileNotFoundError:
            return None

    def settle(self, outcome: Outcome) -> None:
        """Keep the outcome, so that no later try comes to another."""
        with replacing(self.path.parent / _OUTCOME) as file:
            file.write(msgspec.json.encode(outcome))


class Folder:
    """An inbox's folders. Whatever changes them needs the `turn`."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def make(self) -> None:
        """Make the folders that are missing."""
        for name in (*KINDS, _DONE, _REFUSED, _IMPORTING):
            if not (self.root / name).is_dir():
                (self.root / name).mkdir(parents=True, exist_ok=True)

    def files(self) -> list[Path]:
        """Those that are waiting, and those that have been taken and not yet put away."""
        self.make()
        found: list[Path] = []
        for folder in (*self._unfinished(), *(self.root / kind for kind in KINDS)):
            with contextlib.suppress(FileNotFoundError):  # another server has just finished with it
                found += [folder / name for name in os.listdir(folder) if not is_temporary(name)]
        return found

    def _unfinished(self) -> list[Path]:
        return [path for path in (self.root / _IMPORTING).iterdir() if _ID.fullmatch(path.name)]

    def is_taken(self, path: Path) -> bool:
        """Whether an import of this file has begun."""
        return path.parent.parent == self.root / _IMPORTING

    @contextlib.contextmanager
    def turn(self) -> Iterator[bool]:
        """Whether this server may work on the folder now. One at a time keeps the order; a crash frees the lock."""
        descriptor = os.open(self.root / _IMPORTING / "lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o660)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                yield False
            else:
                yield True
        finally:
            os.close(descriptor)

    def sweep(self) -> None:
        """Remove what is left of the imports whose file has been put away, or was never taken."""
        for folder in self._unfinished():
            if all(is_temporary(name) for name in os.listdir(folder)):
                for path in folder.iterdir():
                    path.unlink()
                folder.rmdir()

    def take(self, path: Path) -> Taken:
        """Move a waiting file into a folder of its own, which frees its name for the next delivery."""
        own = self.root / _IMPORTING / f"{int(time.time())}-{random_tag()}-{path.parent.name}"
        own.mkdir()
        path.rename(own / path.name)
        for folder in (own, own.parent, path.parent):
            sync_folder(folder)
        return Taken(own / path.name)

    def put_away(self, taken: Taken, outcome: Outcome) -> None:
        """Move the file to `done` or `refused`, after its report. A name in use there gets the delivery's id."""
        folder, report = self.root / (_REFUSED if outcome.refused else _DONE), outcome.report.encode()
        name, suffix = taken.path.name, taken.path.suffix if len(os.fsencode(taken.path.suffix)) <= 10 else ""
        if len(os.fsencode(name)) > _LONGEST_NAME_BYTES or not _is_free(folder / name, report):
            stem = os.fsencode(name.removesuffix(suffix))[:_LONGEST_NAME_BYTES].decode(errors="ignore")
            name = f"{stem}.{taken.id.rpartition('-')[0]}{suffix}"
        with replacing(folder / (name + _REPORT)) as file:
            os.fchmod(file.fileno(), 0o640)
            file.write(report)
        taken.path.rename(folder / name)
        for each in (folder, taken.path.parent):
            sync_folder(each)


def _is_free(path: Path, report: bytes) -> bool:
    """A report names its delivery, so the very same one is from a try that a crash cut short."""
    beside = path.with_name(path.name + _REPORT)
    if os.path.lexists(path):
        return False
    return not os.path.lexists(beside) or (
        beside.is_file() and beside.lstat().st_size == len(report) and beside.read_bytes() == report
    )
