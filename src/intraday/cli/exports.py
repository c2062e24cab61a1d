"""Saving what a route exports, to a file or to standard output."""

import os
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

from intraday.cli.connection import Server
from intraday.cli.display import printable
from intraday.market.refusals import invalid


def export(server: Server, route: str, output: Path | None, query: dict[str, Any]) -> None:
    """Download a route's answer to `output`, whole or not at all; without one, to standard output."""

    async def copy(file: IO[bytes]) -> None:
        async for chunk in server.http.download(route, **query):
            file.write(chunk)

    if output is None:
        server.run(_show_export(server, route, query) if sys.stdout.isatty() else copy(sys.stdout.buffer))
        return
    if output.exists() and not output.is_file():
        raise invalid(f"{output} is not a regular file; name one, or leave --output out to print the export.")
    try:
        # Half an export must not pass for a whole one, nor replace one.
        with tempfile.TemporaryDirectory(dir=output.parent, prefix=".intraday-") as directory:
            with (partial := Path(directory, "export")).open("wb") as file:
                server.run(copy(file))
            os.replace(partial, output)
    except OSError as error:
        raise invalid(f"{output} cannot be written: {error.strerror}.") from None
    server.show({"output": output}, [f"Exported to {output}."])


async def _show_export(server: Server, route: str, query: dict[str, Any]) -> None:
    """On a terminal, a CSV cell's control characters are spelled out."""
    rest = b""
    async for chunk in server.http.download(route, **query):
        *lines, rest = (rest + chunk).split(b"\n")
        for line in lines:
            print(printable(line.rstrip(b"\r").decode("utf-8-sig", errors="replace")))
