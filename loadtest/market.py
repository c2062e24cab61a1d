"""A throwaway simulated market on loopback, and its operator."""

import asyncio
import contextlib
import os
import re
import secrets
import sys
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiohttp
from stdnum.eu import eic

_INTRADAY = (sys.executable, "-m", "intraday")


class Failure(Exception):
    """A scenario could not be carried out."""


@dataclass(frozen=True)
class Participant:
    eic: str
    token: str


class Market:
    def __init__(self, port: int, http: aiohttp.ClientSession, data_dir: Path) -> None:
        self.host, self.port = "127.0.0.1", port
        self._http = http
        self.data_dir = data_dir

    async def call(self, method: str, path: str, body: object = None, **query: str | int) -> Any:
        url = f"http://{self.host}:{self.port}/api/v1{path}"
        async with self._http.request(method, url, json=body, params=query) as response:
            if not response.ok:
                raise Failure(f"{method} {path} gave {response.status}: {await response.text()}")
            return await response.json()

    async def register(self, count: int) -> list[Participant]:
        stems = (f"99XLOAD{number:08d}" for number in range(2 * count + 2))
        codes = [code for stem in stems if not (code := stem + eic.calc_check_digit(stem)).endswith("-")]
        bodies = ({"eic": code, "name": "Example Load Trading"} for code in codes[:count])
        answers = [await self.call("POST", "/participants", body) for body in bodies]
        return [Participant(answer["eic"], answer["token"]) for answer in answers]

    async def rights(self, **query: str) -> AsyncIterator[dict[str, Any]]:
        while True:
            page = await self.call("GET", "/rights", limit=5000, **query)
            for right in page["rights"]:
                yield right
            if page["next"] is None:
                return
            query["after"] = page["next"]

    async def verify(self) -> list[str]:
        """What `intraday verify` objects to."""
        async with _running("verify", "--data-dir", self.data_dir, output=asyncio.subprocess.PIPE) as process:
            output, _ = await process.communicate()
        return [f"verify failed:\n{output.decode()}"] if process.returncode else []


@contextlib.asynccontextmanager
async def own_market(border: str, now: str) -> AsyncIterator[Market]:
    """`intraday serve` with its defaults, fsync on every write among them, but no limit on the rate."""
    token = secrets.token_urlsafe()
    with tempfile.TemporaryDirectory(prefix="intraday-load-") as folder:
        config, data_dir, log = (Path(folder, name) for name in ("config.toml", "data", "server.log"))
        config.write_text(f'[limits]\nrequests_per_second = 0\n[[borders]]\nname = "{border}"\n')
        serve = ("serve", "--port", "0", "--data-dir", data_dir, "--config", config, "--clock", now)
        with log.open("wb") as output:
            async with _running(*serve, output=output.fileno(), INTRADAY_ADMIN_TOKEN=token) as server:
                while not (listening := re.search(r"listening on http://[^:]+:(\d+),", log.read_text())):
                    if server.returncode is not None:
                        raise Failure(f"The server did not start:\n{log.read_text()}")
                    await asyncio.sleep(0.02)
                async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"}) as http:
                    yield Market(int(listening[1]), http, data_dir)


@contextlib.asynccontextmanager
async def _running(*arguments: str | Path, output: int, **variables: str) -> AsyncIterator[asyncio.subprocess.Process]:
    # The user's own INTRADAY_REDIS and the like must not steer the load into a real market.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("INTRADAY_")}
    process = await asyncio.create_subprocess_exec(
        *_INTRADAY, *arguments, stdout=output, stderr=asyncio.subprocess.STDOUT, env=environment | variables
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()
