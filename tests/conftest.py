import contextlib
from itertools import count

import pytest
import uvloop
from hypothesis import HealthCheck, settings

from loadtest.faults.stores import RedisProcess
from tests.chain import at
from tests.harness import Market, ServerProcess
from tests.mail_server import MailServer
from tests.money import config

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_asyncio_loop_factories(config, item):
    return {"uvloop": uvloop.new_event_loop}


@pytest.fixture
async def start_market(tmp_path):
    """Starts servers in this process; see `Market.start`."""
    numbers = count()
    async with contextlib.AsyncExitStack() as stack:
        yield lambda *args, **kwargs: stack.enter_async_context(
            Market.start(tmp_path / f"market{next(numbers)}", *args, **kwargs)
        )


@pytest.fixture
async def market(start_market):
    """The three built-in borders, at the instant when the gate for DAY opens. It must verify afterwards."""
    started = await start_market()
    yield started
    assert await started.problems() == []


@pytest.fixture
async def open_market(start_market):
    """Starts markets on a given day, each of which must verify and have no failing job afterwards."""
    started = []

    async def start(day, settings=None):
        started.append(await start_market(config() if settings is None else settings, clock=at("08:00", day)))
        return started[-1]

    yield start
    for market in started:
        assert (await market.ok("GET", "/jobs", status="failing"))["jobs"] == []
        assert await market.problems() == []


@pytest.fixture
async def january(open_market):
    return await open_market("2027-01-05")


@pytest.fixture
def start_process(tmp_path):
    """Starts a ServerProcess or a RedisProcess, and kills it when the test ends."""
    started = []

    def start(kind, *args, **kwargs):
        started.append(kind(tmp_path / f"process{len(started)}", *args, **kwargs))
        return started[-1].start()

    yield start
    for process in started:
        process.kill()


@pytest.fixture
def start_server(start_process):
    return lambda *args, **kwargs: start_process(ServerProcess, *args, **kwargs)


@pytest.fixture
def start_redis(start_process):
    return lambda *args, **kwargs: start_process(RedisProcess, *args, **kwargs)


@pytest.fixture
def mail():
    server = MailServer()
    yield server
    server.holding = False
    if server.controller:
        server.controller.stop()
