"""Opening the file that a command is given."""

import contextlib
import sys
from pathlib import Path

from intraday.engine.limits import FILE_BYTES
from intraday.files.reading import limits
from intraday.market.refusals import invalid


def read_bytes(path: Path) -> bytes:
    """The file's bytes; `-` is standard input."""
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
            data = file.read(FILE_BYTES + 1)
    except OSError as error:
        raise invalid(f"{path}: {error.strerror}.") from None
    if len(data) > FILE_BYTES:
        raise limits.too_large("The file", FILE_BYTES, "bytes")
    return data
