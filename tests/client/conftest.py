import pytest

from tests.client.proxy import Proxy


@pytest.fixture
async def proxy(market):
    async with Proxy(market.url) as started:
        yield started
