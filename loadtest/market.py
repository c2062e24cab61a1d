"""A market as its operator sees it, and a throwaway one on loopback."""

import asyncio
import contextlib
import secrets
import signal
import ssl
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import Any

import aiohttp
import orjson
import trustme
from redis.asyncio import Redis
from stdnum.eu import eic

from loadtest.processes import Failure, Server, running, serving

__all__ = ["Failure", "Market", "OwnMarket", "Participant", "Target", "own_market"]

NO_RATE_LIMIT = "requests_per_second = 0\nrejections_per_day = 0\nstored_bytes_per_day = 0"


@dataclass(frozen=True)
class Participant:
    eic: str
    token: str


class Target:
    """Where a load is sent: a market or a yardstick. `server` is its process, if that was started here."""

    authority: Path | None = None
    """The certificate that vouches for the target's, if the system's do not."""

    def __init__(self, port: int, server: Server | None = None, host: str = "127.0.0.1", tls: bool = False) -> None:
        self.host, self.port, self.tls, self.server = host, port, tls, server


class Market(Target):
    def __init__(self, port: int, http: aiohttp.ClientSession, host: str = "127.0.0.1", tls: bool = False) -> None:
        super().__init__(port, None, host, tls)
        self._http = http
        self._numbers = count(secrets.randbelow(9 * 10**7))  # so that a second test of one market has its own codes

    async def call(
        self, method: str, path: str, body: object = None, sender: Participant | None = None, **query: str | int
    ) -> Any:
        host = f"[{self.host}]" if ":" in self.host else self.host
        url = f"{'https' if self.tls else 'http'}://{host}:{self.port}/api/v1{path}"
        headers = {"Authorization": f"Bearer {sender.token}"} if sender else None
        data = None if body is None else orjson.dumps(body)
        sent = self._http.request(method, url, data=data, params=query, headers=headers, allow_redirects=False)
        async with sent as response:
            if response.status >= 300 or response.content_type != "application/json":
                raise Failure(f"{method} {path} gave {response.status}: {(await response.read())[:300]!r}")
            return orjson.loads(await response.read())

    async def register(self, count: int) -> list[Participant]:
        stems = (f"99XLOAD{number:08d}" for number in self._numbers)
        codes = (code for stem in stems if not (code := stem + eic.calc_check_digit(stem)).endswith("-"))
        bodies = ({"eic": code, "name": "Example Load Trading"} for code in islice(codes, count))
        answers = [await self.call("POST", "/participants", body) for body in bodies]
        return [Participant(answer["eic"], answer["token"]) for answer in answers]

    async def rights(self, **query: str) -> AsyncIterator[dict[str, Any]]:
        while True:
            page = await self.call("GET", "/rights", None, None, limit=5000, **query)
            for right in page["rights"]:
                yield right
            if page["next"] is None:
                return
            query["after"] = page["next"]


class OwnMarket(Market):
    """`intraday serve` with the embedded store, and so with an fsync on every write."""

    server: Server

    def __init__(
        self, folder: Path, options: list[str | Path], token: str, http: aiohttp.ClientSession, timed: bool
    ) -> None:
        super().__init__(0, http)
        self.data_dir = folder / "data"
        self._store_url = f"unix://{self.data_dir}/store.sock"
        self._stopwatch = folder / "stopwatch"
        self._program = "loadtest.stopwatch" if timed else "intraday"
        self._serve = ("serve", "--port", "0", "--config", folder / "config.toml", *options)
        self._token = token
        self._running = contextlib.AsyncExitStack()

    async def start(self) -> None:
        """Start the server and its store, after stopping them if they run."""
        await self.stop()
        self.server = await self._running.enter_async_context(self._serving("--data-dir", self.data_dir))
        self.port = self.server.port

    async def stop(self) -> None:
        await self._running.aclose()

    def second_server(self) -> contextlib.AbstractAsyncContextManager[Server]:
        return self._serving("--redis", self._store_url)

    def _serving(self, *store: str | Path) -> contextlib.AbstractAsyncContextManager[Server]:
        variables = {"INTRADAY_ADMIN_TOKEN": self._token, "LOADTEST_STOPWATCH": str(self._stopwatch)}
        return serving(self._program, *self._serve, *store, **variables)

    def start_stopwatch(self) -> None:
        """Only for a market that is `timed`."""
        self._stopwatch.write_text("")
        self.server.process.send_signal(signal.SIGUSR1)

    async def longest_pause_ms(self) -> float:
        """The most CPU time that the server's loop has spent in one go since `start_stopwatch`."""
        self.server.process.send_signal(signal.SIGUSR2)
        while not (written := self._stopwatch.read_text()):  # noqa: ASYNC110 (another process writes it)
            await asyncio.sleep(0.01)
        return float(written)

    async def store_bytes(self) -> int:
        async with Redis.from_url(self._store_url) as store:
            memory = await store.info("memory")
        return int(memory["used_memory"] - memory["mem_clients_normal"] - memory["mem_aof_buffer"])

    async def verify(self) -> list[str]:
        """What `intraday verify` objects to."""
        async with running("intraday", "verify", "--data-dir", self.data_dir, output=asyncio.subprocess.PIPE) as run:
            output = b"".join(await run.communicate())
        return [f"verify failed:\n{output.decode()}"] if run.returncode else []


@contextlib.asynccontextmanager
async def own_market(
    border: str,
    now: str | None,
    limits: str = NO_RATE_LIMIT,
    rules: str = "",
    *,
    tls: bool = False,
    timed: bool = False,
) -> AsyncIterator[OwnMarket]:
    """A market with the default settings, but for `limits` and the border's `rules`. `now` simulates its clock."""
    token = secrets.token_urlsafe()
    with tempfile.TemporaryDirectory(prefix="intraday-load-") as folder:
        config = f'[limits]\n{limits}\n[[borders]]\nname = "{border}"\n{rules}\n'
        Path(folder, "config.toml").write_text(config)  # noqa: ASYNC240
        options: list[str | Path] = ["--clock", now] if now else []
        authority, certificate = Path(folder, "authority.pem"), Path(folder, "server.pem")
        if tls:
            issuer = trustme.CA()
            issuer.cert_pem.write_to_path(authority)
            issuer.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(certificate)
            options += ["--tls-cert", certificate, "--tls-key", certificate]
        connector = aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=authority) if tls else True)
        async with aiohttp.ClientSession(connector=connector, headers={"Authorization": f"Bearer {token}"}) as http:
            market = OwnMarket(Path(folder), options, token, http, timed)
            market.tls, market.authority = tls, authority
            try:
                await market.start()
                yield market
            finally:
                await market.stop()
