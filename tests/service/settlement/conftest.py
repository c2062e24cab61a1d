import pytest

from tests.chain import at
from tests.money import config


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
