import pytest

from loadtest.faults.relay import Relay


@pytest.fixture
async def proxy(market):
    async with Relay(market.url) as started:
        yield started
