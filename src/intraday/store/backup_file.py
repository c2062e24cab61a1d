"""The backup file: JSON Lines in gzip. A header, one line for each commit, and the SHA-256 of all before it."""

import contextlib
import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from intraday.market.refusals import Refusal, invalid
from intraday.store.commits import Commit
from intraday.store.whole_files import replacing

VERSION = 1

_FORMAT = "intraday-backup"
_LONGEST_HEADER = 1000
_LONGEST_LINE = 512 << 20
"""The largest value that Redis takes."""


class _Header(Struct):
    format: str
    version: int


class _Line(Struct, array_like=True):
    journal: str
    seq: int
    size: int
    tag: str
    previous: str
    kind: str
    body: Raw


class _Checksum(Struct):
    sha256: str


def damaged(path: Path, cause: str) -> Refusal:
    """The `damaged_backup` refusal, with its cause."""
    return Refusal("damaged_backup", f"{path} is damaged: {cause}. Use another backup.")


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Callable[[str, Commit], None]]:
    """Gives a function that adds a journal's commit. The file appears whole and synced, or not at all."""
    try:
        _check_replaceable(path)
        with replacing(path.resolve()) as file, gzip.GzipFile("", "wb", 3, file) as packed:
            digest = hashlib.sha256()

            def write(line: Struct) -> None:
                data = msgspec.json.encode(line) + b"\n"
                digest.update(data)
                packed.write(data)

            write(_Header(_FORMAT, VERSION))
            yield lambda name, c: write(_Line(name, c.seq, c.size, c.tag, c.previous, c.kind, Raw(c.body)))
            write(_Checksum(digest.hexdigest()))
    except OSError as error:
        raise invalid(f"{path} cannot be written: {error.strerror}.") from None


def _check_replaceable(path: Path) -> None:
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return
    try:
        with _opened(path) as file:
            _check_header(path, file.readline(_LONGEST_HEADER))
    except Refusal:
        raise invalid(f"{path} exists and is not an earlier backup; name a new file.") from None


def read(path: Path) -> Iterator[tuple[str, Commit]]:
    """Each commit with its journal's name. Damage may show only at the end, so read to the end."""
    with _opened(path) as file:
        _check_header(path, header := file.readline(_LONGEST_HEADER))
        digest = hashlib.sha256(header)
        while (data := file.readline(_LONGEST_LINE)).endswith(b"\n"):
            try:
                line: _Line | _Checksum = msgspec.json.decode(data, type=_Line if data.startswith(b"[") else _Checksum)
            except (msgspec.DecodeError, ValueError, RecursionError):
                raise damaged(path, "a line is not a commit") from None
            if isinstance(line, _Checksum):
                if line.sha256 != digest.hexdigest() or file.read(1):
                    raise damaged(path, "its checksum does not match")
                return
            digest.update(data)
            yield line.journal, Commit(line.seq, line.size, line.tag, line.previous, line.kind, bytes(line.body))
        raise damaged(path, "it is cut short")


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[BufferedIOBase]:
    """A file that has been unpacked meanwhile reads the same."""
    try:
        if path.exists() and not path.is_file():
            raise invalid(f"{path} is not a regular file; name one written by `intraday backup`.")
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    except EOFError:
        raise damaged(path, "it is cut short") from None
    except (gzip.BadGzipFile, zlib.error):
        raise damaged(path, "it cannot be unpacked") from None
    except OSError as error:
        raise invalid(f"{path} cannot be read: {error.strerror}.") from None


def _check_header(path: Path, line: bytes) -> None:
    header = None
    with contextlib.suppress(msgspec.DecodeError, ValueError, RecursionError):
        header = msgspec.json.decode(line, type=_Header)
    if header is None or header.format != _FORMAT:
        raise invalid(f"{path} is not a backup, or its start is damaged; name a file written by `intraday backup`.")
    if header.version > VERSION:
        message = f"{path} has backup format {header.version} and this release reads up to {VERSION}; upgrade intraday."
        raise Refusal("incompatible_store", message)
