import pytest

from tests.chain import EVE, MK_RS_ONLY
from tests.harness import DAY


@pytest.fixture
async def calm(start_market):
    """MK-RS with an NTC of 100 today and tomorrow, and so without any alarm. It must verify afterwards."""
    market = await start_market(MK_RS_ONLY)
    for day in (EVE, DAY):
        for direction in ("MK-RS", "RS-MK"):
            await market.set_ntc(100, direction, day)
    assert await market.alarms() == []
    yield market
    assert await market.problems() == []
