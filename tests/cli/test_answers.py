import pytest

from intraday.client.http import Http


@pytest.fixture
def newer_server(monkeypatch):
    """Makes every answer look like a later release's: each object has a new field, and each status a new value."""
    call, sent = Http.call, []

    def newer(value):
        if isinstance(value, list):
            return list(map(newer, value))
        if not isinstance(value, dict) or not {"name", "status"} & set(value):
            return {name: newer(each) for name, each in value.items()} if isinstance(value, dict) else value
        return {name: "dormant" if name == "status" else newer(each) for name, each in value.items()} | {"novel": 1}

    async def call_newer(*arguments, **query):
        sent.append(newer(await call(*arguments, **query)))
        return sent[-1]

    monkeypatch.setattr(Http, "call", call_newer)
    return sent


async def test_a_newer_server_s_values_and_fields_are_shown(intraday, newer_server):
    added = await intraday("participants", "add", "10X1001A1001A450", "Newcomer", "--json")
    assert (added.status, added.json) == (0, newer_server[-1])
    assert "dormant" in (await intraday("participants", "list")).out
    listed = await intraday("participants", "list", "--json")
    assert listed.json["participants"] == newer_server[-1]["participants"]
    assert (await intraday("book", "MK-RS")).status == 0


async def test_an_answer_of_another_shape_is_no_answer(intraday, monkeypatch):
    async def call(*_, **__):
        return {"now": 5}

    monkeypatch.setattr(Http, "call", call)
    outcome = await intraday("clock")
    assert outcome.status == 4
    assert "could not be read" in outcome.err
