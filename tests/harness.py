"""Real servers for tests: in this process (`Market.start`), or as processes of their own (`ServerProcess`)."""

import asyncio
import contextlib
import inspect
import json
import os
import re
import signal
import subprocess
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import aiohttp
import pytest
from stdnum.eu import eic as eic_codes
from websockets.asyncio.client import connect

from intraday.evidence.queries.verification import verify
from intraday.market.instants import parse_instant
from intraday.server.config import make_config
from intraday.server.listener import Listener
from intraday.server.serving import Settings, running_server
from intraday.server.subjects import REGISTRY
from intraday.store.location import Location
from loadtest.faults.stores import free_port as free_port
from tests.traffic import check_call, check_message

ADMIN = "the-administrator's-test-token"
DAY = "2027-01-15"
OPENING = "2027-01-14T17:00:00Z"  # 18:00 local time on the day before DAY
NO_RATE_LIMIT = "[limits]\nrequests_per_second = 0\n"
ROOT = Path(__file__).parent.parent
INTRADAY = [sys.executable, "-m", "intraday"]


def shared_data(name):
    """A public data file that is kept outside the project. The test is skipped where it is absent."""
    path = Path(os.environ.get("INTRADAY_TEST_DATA", ROOT.parent / "shared" / "data"), name)
    if not path.exists():
        pytest.skip(f"the public data file {name} is not here; INTRADAY_TEST_DATA names its folder")
    return path


def eic(number):
    """A valid EIC of a company that does not exist."""
    for filler in "XY":
        stem = f"99XTEST{filler}{number:07d}"
        if (check := eic_codes.calc_check_digit(stem)) != "-":
            return stem + check
    raise AssertionError(number)


async def eventually(condition, seconds=20):
    """The first true value of `condition`, which may be a coroutine function."""
    deadline = time.monotonic() + seconds
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        assert time.monotonic() < deadline, "the condition never held"
        await asyncio.sleep(0.01)


def request(key, periods=(9, 10), mw=30, direction="MK-RS", day=DAY, **more):
    return {"id": key, "direction": direction, "day": day, "periods": list(periods), "mw": mw, **more}


@dataclass
class Trader:
    eic: str
    token: str
    token_id: str


class Socket:
    """A websocket that keeps the messages a test has not yet asked for."""

    def __init__(self, connection):
        self.connection = connection
        self.kept = []

    async def send(self, op, **fields):
        await self.connection.send(json.dumps({"op": op, **fields}))

    async def receive(self, *types, **fields):
        """The oldest message of one of these types with these values."""

        def fits(message):
            return (not types or message["type"] in types) and all(message.get(k) == v for k, v in fields.items())

        if found := next(filter(fits, self.kept), None):
            self.kept.remove(found)
            return found
        async with asyncio.timeout(20):
            while not fits(message := check_message(json.loads(await self.connection.recv()))):
                self.kept.append(message)
        return message

    async def request(self, key, *args, **kwargs):
        await self.send("request", **request(key, *args, **kwargs))
        return await self.receive("result", "error", id=key)

    async def subscribe(self, key="s", **fields):
        await self.send("subscribe", id=key, **fields)
        return await self.receive("subscribed", "error", id=key)


class Market:
    """A client of a running server, acting as the administrator unless given a token."""

    def __init__(self, url, tls=None):
        self.url = url
        self.tls = tls
        self.hub = None
        self.location = None
        self.http = aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=tls or True))
        self._sockets = []
        self._traders = 0

    @classmethod
    @contextlib.asynccontextmanager
    async def start(
        cls,
        directory,
        config="",
        clock=OPENING,
        redis=None,
        listener=None,
        tls=None,
        system_clock=None,
        replicas=0,
        archive=None,
        inbox=None,
    ):
        """Run a server in this process. `clock=None` is real time, which `system_clock` can stand in for."""
        settings = Settings(
            Location(directory, redis, replicas, archive),
            listener or Listener(port=0),
            make_config(tomllib.loads(config)),
            clock and parse_instant(clock),
            ADMIN,
            inbox,
        )
        async with running_server(settings, system_clock) as server, cls(server.url, tls) as market:
            market.hub, market.location = server.hub, settings.location
            yield market
            if server.hub.platform.failure.done():
                server.hub.platform.failure.result()

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        for each in self._sockets:
            each.connection.transport.abort()
        await self.http.close()

    async def call(self, method, path, body=None, token=ADMIN, key=None, **query):
        """The status and the decoded answer."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        headers |= {"Idempotency-Key": key} if key else {}
        address = self.url + (path if path in ("/healthz", "/readyz", "/metrics") else "/api/v1" + path)
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        async with self.http.request(method, address, data=data, headers=headers, params=query) as response:
            is_json = response.content_type == "application/json"
            answer = await (response.json() if is_json else response.text())
            check_call(method, response.url.raw_path, body, response.status, response.content_type, answer)
            return response.status, answer

    async def ok(self, method, path, body=None, **options):
        status, answer = await self.call(method, path, body, **options)
        assert status < 300, (status, answer)
        return answer

    async def refused(self, method, path, body=None, **options):
        """The status and code of a refusal."""
        status, answer = await self.call(method, path, body, **options)
        assert status >= 400, (status, answer)
        assert answer["message"]
        return status, answer["code"]

    async def trader(self, number=None, **registration):
        self._traders += 1
        code = eic(self._traders if number is None else number)
        answer = await self.ok("POST", "/participants", {"eic": code, "name": "Example Trading", **registration})
        return Trader(code, answer["token"], answer["token_id"])

    async def account(self, name, role="operator", tso=None):
        return (await self.ok("POST", "/accounts", {"name": name, "role": role, "tso": tso}))["token"]

    async def set_ntc(self, mw, direction="MK-RS", day=DAY, token=ADMIN, **more):
        return await self.ok("PUT", f"/capacity/{direction}/{day}/ntc", {"mw": mw, **more}, token=token)

    async def set_schedules(self, kind, mw, direction="MK-RS", day=DAY, **more):
        return await self.ok("PUT", f"/capacity/{direction}/{day}/schedules/{kind}", {"mw": mw, **more})

    async def capacity(self, direction="MK-RS", day=DAY):
        return await self.ok("GET", f"/capacity/{direction}/{day}")

    async def move_clock(self, now):
        await self.ok("POST", "/clock", {"now": now})

    async def request(self, trader, key, *args, **kwargs):
        return await self.ok("POST", "/requests", request(key, *args, **kwargs), token=trader.token)

    async def alarms(self, kind=None, token=ADMIN):
        found = (await self.ok("GET", "/alarms", token=token))["alarms"]
        return [each for each in found if kind in (None, each["kind"])]

    async def acknowledge(self, alarm, token=ADMIN):
        return await self.ok("POST", f"/alarms/{alarm['id']}/acknowledgement", token=token)

    async def all_pages(self, path, field, **options):
        items, after = [], {}
        while True:
            page = await self.ok("GET", path, **options, **after)
            items += page[field]
            if page["next"] is None:
                return items
            after = {"after": page["next"]}

    async def socket(self, who=None, **options):
        """A websocket for a Trader, a token, or nobody."""
        token = getattr(who, "token", who)
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        options = {"max_queue": None, "proxy": None, **({"ssl": self.tls} if self.tls else {}), **options}
        opened = Socket(await connect("ws" + self.url[4:] + "/ws", additional_headers=headers, **options))
        self._sockets.append(opened)
        return opened

    async def is_ready(self):
        with contextlib.suppress(aiohttp.ClientError):
            return (await self.call("GET", "/readyz", token=None))[0] == 200

    async def problems(self):
        """What `intraday verify` would find in the store of a server in this process."""
        return [problem for finding in await verify(REGISTRY, self.hub.platform.store) for problem in finding.problems]


def clean_environment(**variables):
    return {k: v for k, v in os.environ.items() if not k.startswith("INTRADAY_")} | variables


async def run_cli(*arguments, stdin="", cwd=None, **variables):
    """Run `intraday` to its end."""
    return await asyncio.to_thread(
        subprocess.run,
        [*INTRADAY, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        timeout=120,
        cwd=cwd,
        env=clean_environment(**variables),
    )


class ServerProcess:
    """`intraday serve`. Starting it again uses the same port and store."""

    def __init__(self, directory, *arguments, config="", clock=OPENING, redis=None, admin_token=ADMIN):
        directory.mkdir(parents=True, exist_ok=True)
        self.directory, self.data_dir, self.log_file = directory, directory / "data", directory / "server.log"
        (directory / "config.toml").write_text(config)
        self.store_arguments = ["--redis", redis] if redis else ["--data-dir", str(self.data_dir)]
        self.arguments = [*self.store_arguments, "--config", "config.toml", *map(str, arguments)]
        self.arguments += ["--clock", clock] if clock else []
        self.variables = {"INTRADAY_ADMIN_TOKEN": admin_token} if admin_token else {}
        self.port, self.url, self.process = 0, None, None

    @property
    def log(self):
        return self.log_file.read_text()

    async def start(self):
        with self.log_file.open("w") as log:
            command = [*INTRADAY, "serve", "--port", str(self.port), *self.arguments]
            environment = clean_environment(**self.variables)
            self.process = subprocess.Popen(command, stderr=log, cwd=self.directory, env=environment)  # noqa: ASYNC220

        def listening():
            assert self.process.poll() is None, self.log
            return re.search(r"listening on (https?://[^:]+:(\d+))", self.log)

        found = await eventually(listening, 60)
        self.url, self.port = found[1], int(found[2])
        return self

    async def stop(self, number=signal.SIGTERM):
        """Send a signal and give the exit status."""
        self.process.send_signal(number)
        return await asyncio.to_thread(self.process.wait, 30)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()
