"""Files that appear whole and synced, or not at all."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path

_PREFIX, _SUFFIX = ".intraday-", ".partial"
PARTIAL_FILES = f"{_PREFIX}*{_SUFFIX}"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BufferedIOBase]:
    """Give a file to write, which takes the path's place only if the block ends without an error."""
    descriptor, partial = tempfile.mkstemp(_SUFFIX, _PREFIX, path.parent)  # mode 0600
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        os.replace(partial, path)
    finally:
        Path(partial).unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Make a folder's new and renamed entries survive a power cut."""
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
