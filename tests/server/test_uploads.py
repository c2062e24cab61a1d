"""Who may send a file, how large, how many at once; and the processes that read them."""

import asyncio
import contextlib
import gzip
import signal

import pytest

from intraday.files import parsers
from tests.files.samples import bid_document, cim_series, publication
from tests.harness import ADMIN, DAY, eventually

SMALL = "[limits]\nfile_bytes = 4096\nbody_bytes = 1024\n"
TABLE = f"day,MK-RS\n{DAY},5\n".encode()


@contextlib.asynccontextmanager
async def unfinished(market, token, length, sent=b"", query="as=ntc"):
    """A request whose body has not all been sent. Gives a function that awaits its status."""
    reader, writer = await asyncio.open_connection("127.0.0.1", int(market.url.rpartition(":")[2]))
    head = f"POST /api/v1/imports?{query} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n"
    writer.write(f"{head}Content-Length: {length}\r\n\r\n".encode() + sent)

    async def status(rest=b""):
        writer.write(rest)
        return int((await asyncio.wait_for(reader.readline(), 20)).split()[1])

    try:
        yield status
    finally:
        writer.transport.abort()


async def test_refusals_come_before_the_body(market):
    trader, auditor = await market.trader(), await market.account("audit", "auditor")
    for token, length, query, expected in [
        ("wrong", 100, "as=ntc", 401),
        (auditor, 100, "as=ntc", 403),
        (trader.token, 100, "as=ntc", 403),
        (ADMIN, 100, "as=bids", 403),
        (ADMIN, 100, "", 400),
        (ADMIN, 100, "as=ntc&border=XX-YY", 400),
        (ADMIN, 50_000_001, "as=ntc", 413),
    ]:
        async with unfinished(market, token, length, query=query) as status:
            assert await status() == expected


async def test_content_does_not_lend_a_role(market):
    trader, capacity = await market.trader(), publication(cim_series("MK-RS", [5] * 24)).encode()
    assert (await market.call("POST", "/imports", capacity, token=trader.token))[0] == 403
    assert (await market.call("POST", "/imports?as=bids", capacity, token=trader.token))[0] == 403
    assert await market.refused("POST", "/imports?as=ntc", bid_document(trader.eic)) == (400, "invalid_request")
    assert (await market.capacity())["ntc"] == [None] * 24


async def test_a_token_revoked_during_the_upload_does_not_act(market):
    account = await market.ok("POST", "/accounts", {"name": "dispatch", "role": "operator"})
    async with unfinished(market, account["token"], len(TABLE), TABLE[:5]) as status:
        await eventually(lambda: market.hub.uploads.held_bytes)
        await market.ok("DELETE", f"/tokens/{account['token_id']}")
        assert await status(TABLE[5:]) == 401


async def test_files_have_their_own_limit_which_counts_unpacked_bytes(start_market):
    market = await start_market(SMALL)
    await market.ok("POST", "/imports?as=ntc", TABLE.ljust(4096, b"\n"))
    headers = {"Authorization": f"Bearer {ADMIN}", "Content-Encoding": "gzip"}
    packed = gzip.compress(TABLE.ljust(4097, b"\n"))
    async with market.http.post(f"{market.url}/api/v1/imports?as=ntc", data=packed, headers=headers) as response:
        assert (response.status, (await response.json())["code"]) == (413, "too_large")


async def test_what_is_held_at_once_is_bounded_and_given_back(start_market):
    market = await start_market(SMALL)
    tokens = [await market.account(f"dispatch-{number}") for number in range(4)]
    async with contextlib.AsyncExitStack() as stack:
        for token in tokens:
            await stack.enter_async_context(unfinished(market, token, 4096, bytes(4095)))
        await eventually(lambda: market.hub.uploads.held_bytes == 4 * 4095)
        assert await market.refused("POST", "/imports?as=ntc", TABLE, token=tokens[0]) == (429, "rate_limited")
        assert await market.refused("POST", "/imports?as=ntc", TABLE) == (503, "overloaded")
    await eventually(lambda: market.hub.uploads.held_bytes == 0)
    await market.ok("POST", "/imports?as=ntc", TABLE, token=tokens[0])


async def frozen_parser(market):
    await market.ok("POST", "/imports?as=ntc&dry_run=true", TABLE)
    [process] = market.hub.parsers.running
    process.child.send_signal(signal.SIGSTOP)
    return process


@pytest.mark.parametrize("trouble", ["dies", "hangs"])
async def test_a_parser_in_trouble_costs_one_file(market, monkeypatch, trouble):
    process = await frozen_parser(market)
    with monkeypatch.context() as patch:
        patch.setattr(parsers, "_OPERATOR_SECONDS", 0.05 if trouble == "hangs" else 60)
        sending = asyncio.create_task(market.refused("POST", "/imports?as=ntc", TABLE))
        await eventually(lambda: not market.hub.parsers._idle)
        if trouble == "dies":
            process.child.kill()
        assert await sending == ((400, "invalid_request") if trouble == "dies" else (413, "too_large"))
    assert await process.wait() == -signal.SIGKILL
    assert (await market.ok("POST", "/imports?as=ntc", TABLE))["capacity"][0]["old_mw"] == [None] * 24


async def test_stopping_ends_a_parser_at_work(start_market):
    market = await start_market()
    process = await frozen_parser(market)
    sending = asyncio.create_task(market.refused("POST", "/imports?as=ntc", TABLE))
    await eventually(lambda: not market.hub.parsers._idle)
    await market.hub.platform.stop()
    assert await sending == (503, "unavailable")
    assert await process.wait() == -signal.SIGKILL
