"""Long arrays are read in parts."""

import json

import pytest

from intraday.engine.codec import array_parts


@pytest.mark.parametrize(
    "items", [[], [["],[", {"a": '"]'}]], [[n, '],["€' * (n % 40)] for n in range(500)], ["x" * 9000] * 3]
)
async def test_the_parts_of_an_array_hold_its_items_in_order(items):
    parts = [part async for part in array_parts(json.dumps(items).encode())]
    assert [item for part in parts for item in json.loads(part)] == items
    assert max(map(len, parts)) < 20_000
