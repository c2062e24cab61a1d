"""Telling whether a file's sender has finished writing it."""

import contextlib
import fcntl
import logging
import os
import re
import signal
import stat
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from intraday.files.reading.text import encoding_of

log = logging.getLogger(__name__)

QUIET_SECONDS = 3.5
"""How long a file must stay unchanged. It is as long as an import within five seconds allows."""
CUT_SECONDS = 10.0
"""The same for a file that is plainly cut short, which waiting can only help."""

_TEMPORARY = re.compile(
    r"^[.~]|(?:~|\.(?:te?mp|part|partial|filepart|crdownload|uploading|writing|swp))\Z", re.IGNORECASE
)
_ROOT = re.compile(r"<([A-Za-z_][\w.:-]*(?:Document|Message))[\s>]")
_END_BYTES = 1 << 16


def is_temporary(name: str) -> bool:
    """Whether programs use such a name while they write, to rename the file afterwards."""
    return _TEMPORARY.search(name) is not None


def open_plainly(path: Path) -> int:
    """A descriptor for reading, got without following a link or waiting for a pipe's writer."""
    return os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)


class _Look(NamedTuple):
    """What a file looks like from outside. Renaming it changes none of this."""

    inode: int
    size: int
    modified: int

    @classmethod
    def of(cls, status: os.stat_result) -> "_Look":
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


class Sightings:
    """Since when each file has looked as it does. Only elapsed time counts, so no clock's setting matters."""

    def __init__(self) -> None:
        self._since: dict[_Look, float] = {}
        self._has_warned = False

    def review(self, paths: list[Path]) -> list[Path]:
        """Note these files and forget all others. Gives them in the order of their last change."""
        now, looks = monotonic(), {}
        for path in paths:
            with contextlib.suppress(FileNotFoundError):
                looks[path] = _Look.of(path.lstat())
        self._since = {look: self._since.get(look, now) for look in looks.values()}
        return sorted(looks, key=lambda path: (self._since[looks[path]], looks[path].modified, path.name))

    def is_whole(self, path: Path) -> bool:
        """Whether the file is still as it was seen long enough ago, and nobody has it open for writing."""
        try:
            status = path.lstat()
        except FileNotFoundError:
            return False
        now = monotonic()
        quiet = now - self._since.get(_Look.of(status), now)
        if quiet < QUIET_SECONDS:
            return False
        if not stat.S_ISREG(status.st_mode):
            return True
        try:
            descriptor = open_plainly(path)
            try:
                return not self._has_writer(descriptor) and (quiet >= CUT_SECONDS or not _is_cut(descriptor))
            finally:
                os.close(descriptor)
        except (FileNotFoundError, BlockingIOError):  # the latter while a file server holds it for a client
            return False
        except OSError:
            return True  # it will be refused as unreadable

    def _has_writer(self, descriptor: int) -> bool:
        """Linux grants a read lease only on a file that no process has open for writing."""
        try:
            # A writer that comes during the lease raises a signal, and the usual one would end this process.
            fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except (OSError, AttributeError) as error:
            if isinstance(error, BlockingIOError) and not _is_on_a_share(descriptor):
                return True
            if not self._has_warned:
                log.warning(
                    "The inbox cannot tell whether a file is still open. That takes Linux, a local disk, and owning "
                    "the file or CAP_LEASE. Have senders write under a temporary name, and then rename the file."
                )
            self._has_warned = True
        return False


def _is_on_a_share(descriptor: int) -> bool:
    """NFS and SMB may deny a lease on a file that nobody writes, which would then wait for ever."""
    device = os.fstat(descriptor).st_dev
    mount = rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (?:nfs|cifs|smb)"
    try:
        return re.search(mount.encode(), Path("/proc/self/mountinfo").read_bytes(), re.MULTILINE) is not None
    except OSError:
        return False


def _is_cut(descriptor: int) -> bool:
    """Whether it is empty, a workbook without its directory, or a document without its last tag."""
    head = os.pread(descriptor, _END_BYTES, 0)
    tail = os.pread(descriptor, _END_BYTES, max(0, os.fstat(descriptor).st_size - _END_BYTES))
    if head.startswith(b"PK\x03\x04"):
        return b"PK\x05\x06" not in tail
    # Tags are ASCII, so without its zero bytes every encoding reads alike.
    text, ending = head.decode(encoding_of(head), errors="replace").lstrip(), tail.replace(b"\0", b"")
    if text.startswith("<") and (root := _ROOT.search(text)):
        return f"</{root[1]}".encode() not in ending
    return not text or (text.startswith("<?xml") and not ending.rstrip().endswith(b">"))
