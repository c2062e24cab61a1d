"""A segment: consecutive commits of one journal in a file that never changes. JSON Lines in gzip.

All of this blocks, so a server calls it in a thread.
"""

import contextlib
import gzip
import hashlib
import os
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import Raw, Struct

from intraday.store.commits import Commit
from intraday.store.whole_files import PARTIAL_FILES, replacing, sync_folder

_HEADER = b'{"format":"intraday-archive","version":1}\n'
_ABANDONED_SECONDS = 3600
"""A partial file younger than this may be another server's work in progress."""


class Filed(NamedTuple):
    """A commit as an archive file holds it."""

    commit: Commit
    days: list[date]
    """The delivery days it concerns, in order."""


class Segment(NamedTuple):
    """The name holds the checksum, so two writers can only ever give one name to the same bytes."""

    first: int
    last: int
    sha256: str

    @property
    def name(self) -> str:
        """The file's name, which sorts by seq."""
        return f"{self.first:013d}-{self.last:013d}-{self.sha256}.jsonl.gz"

    @classmethod
    def named(cls, name: str) -> "Segment":
        """The segment that a file's name describes."""
        first, last, sha256 = name.partition(".")[0].split("-")
        return cls(int(first), int(last), sha256)


class Damaged(Exception):
    """A file does not hold what its name promises, or is of a newer format."""


class _Line(Struct, array_like=True, gc=False):
    seq: int
    size: int
    tag: str
    previous: str
    kind: str
    days: list[date]
    body: Raw


_LINES = msgspec.json.Decoder(_Line)


def prepare(folder: Path) -> None:
    """Make a journal's folder, and clear away what a killed writer left in it."""
    for each in reversed([folder, *folder.parents]):
        if not each.is_dir():
            each.mkdir(0o700, exist_ok=True)
            sync_folder(each.parent)
    if not os.access(folder, os.W_OK):
        raise PermissionError(0, "it is read-only")
    for partial in folder.glob(PARTIAL_FILES):
        with contextlib.suppress(FileNotFoundError):
            if time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                partial.unlink()


def write(folder: Path, content: Sequence[Filed]) -> Segment:
    """Store commits in a synced file. The same commits always give the same bytes and name."""
    lines = [_Line(c.seq, c.size, c.tag, c.previous, c.kind, days, Raw(c.body)) for c, days in content]
    packed = gzip.compress(_HEADER + msgspec.json.Encoder().encode_lines(lines), 6, mtime=0)
    segment = Segment(content[0].commit.follows.seq + 1, content[-1].commit.seq, hashlib.sha256(packed).hexdigest())
    with replacing(folder / segment.name) as file:
        file.write(packed)
    return segment


def read_packed(folder: Path, segment: Segment) -> bytes:
    """A file's bytes, if they match its checksum."""
    packed = (folder / segment.name).read_bytes()
    if hashlib.sha256(packed).hexdigest() != segment.sha256:
        raise Damaged("its checksum does not match")
    return packed


def read(folder: Path, segment: Segment) -> list[Filed]:
    """All of it, or an error: the checksum is tested before anything is unpacked."""
    data = gzip.decompress(read_packed(folder, segment))
    if not data.startswith(_HEADER):
        raise Damaged("a newer release wrote it")
    try:
        lines = _LINES.decode_lines(memoryview(data)[len(_HEADER) :])
    except msgspec.DecodeError:
        raise Damaged("a line is not a commit") from None
    return [Filed(Commit(x.seq, x.size, x.tag, x.previous, x.kind, bytes(x.body)), x.days) for x in lines]
