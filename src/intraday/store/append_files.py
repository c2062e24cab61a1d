"""The embedded store's append-only files, looked at before Valkey opens them."""

import logging
import mmap
import os
import re
import tempfile
from pathlib import Path

from intraday.market.refusals import Refusal
from intraday.store.whole_files import replacing

log = logging.getLogger(__name__)

FOLDER = "appendonlydir"

_MANIFEST = "appendonly.aof.manifest"
_EMPTY_BASE_BYTES = 200
"""A first start writes a base without keys, and only then the manifest."""
_ROOM_BYTES = 1 << 20
_END_OF_COMMIT = b"\r\n*1\r\n$4\r\nEXEC\r\n"
_ARRAY, _STRING = re.compile(rb"\*(\d{1,9})\r\n"), re.compile(rb"\$(\d{1,12})\r\n")


def prepare(directory: Path) -> None:
    """Refuse files that Valkey would write over, and move an unfinished last write into a file of its own."""
    folder = directory / FOLDER
    manifest = folder / _MANIFEST
    listed = manifest.read_text(errors="replace").split() if manifest.exists() else []
    for kind, empty_bytes in (("base.rdb", _EMPTY_BASE_BYTES), ("incr.aof", 0)):
        files = _numbered(folder, kind)
        known = [file for file in files if file.name in listed]
        # Earlier ones are left over from a rewrite. So is a later base, if the rewrite was cut short.
        later = files if not known else files[files.index(known[-1]) + 1 :] if kind == "incr.aof" else []
        if unlisted := [file.name for file in later if file.stat().st_size > empty_bytes]:
            raise Refusal(
                "damaged_store",
                f"{manifest} is missing or does not list {unlisted[0]}, which holds data. Nothing was changed. "
                "Put the manifest back, or restore a backup into a new --data-dir.",
            )
    if known:
        _drop_tail(known[-1], directory)


def _numbered(folder: Path, kind: str) -> list[Path]:
    return sorted(folder.glob(f"appendonly.aof.*.{kind}"), key=lambda file: (len(file.name), file.name))


def _drop_tail(path: Path, directory: Path) -> None:
    if not path.stat().st_size:
        return
    with path.open("r+b") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            whole = _whole_length(data)
            tail = data[whole:]
        if not tail or b"\r\nEXEC\r\n" in tail:  # then the damage is before the end, and Valkey refuses the file
            return
        copy = directory / f"dropped-{path.stat().st_mtime_ns}-at-{whole}.aof"
        with replacing(copy) as kept:
            kept.write(tail)
        file.truncate(whole)
        os.fsync(file.fileno())
    log.warning(
        "Dropped the last %d bytes of %s, %d of them zeros, which were no whole write. They are kept in %s.",
        *(len(tail), path, tail.count(0), copy),
    )


def _whole_length(data: mmap.mmap) -> int:
    """Every commit is written between MULTI and EXEC. So what follows the last EXEC holds none that is whole."""
    last = data.rfind(_END_OF_COMMIT)
    at = 0 if last < 0 else last + len(_END_OF_COMMIT)
    while (end := _end_of_command(data, at)) and data[at:end].upper() != b"*1\r\n$5\r\nMULTI\r\n":
        at = end
    return at


def _end_of_command(data: mmap.mmap, at: int) -> int | None:
    if not (array := _ARRAY.match(data, at)):
        return None
    at = array.end()
    for _ in range(int(array[1])):
        if not (string := _STRING.match(data, at)):
            return None
        at = string.end() + int(string[1]) + 2
        if data[at - 2 : at] != b"\r\n":
            return None
    return at


def write_failure(directory: Path) -> str | None:
    """Why the last file could not grow by a megabyte; None if it could."""
    try:
        files = _numbered(directory / FOLDER, "incr.aof")
        with tempfile.TemporaryFile(dir=directory / FOLDER) as trial:
            trial.seek(files[-1].stat().st_size if files else 0)  # a limit on a file's size counts too
            trial.write(os.urandom(_ROOM_BYTES))
            trial.flush()
            os.fsync(trial.fileno())
    except OSError as error:
        return error.strerror or str(error)
    return None
