"""`intraday serve` as a process: stopping it, its first token, and what it must never write down."""

import asyncio
import gzip
import json
import os
import signal
import stat

import pytest

from intraday.store.location import Location
from tests.harness import ADMIN, NO_RATE_LIMIT, Market, eventually, free_port, request, run_cli
from tests.store.faults import Burst, embedded_pid, is_running, open_for_trade, problems_at, rights


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
async def test_a_signal_answers_all_that_was_accepted(start_server, number):
    server = await start_server(config=NO_RATE_LIMIT)
    store = embedded_pid(server.data_dir)
    async with Market(server.url) as market:
        burst = await Burst(await open_for_trade(market)).start(market)
        assert await server.stop(number) == 0
        await burst.stop()
    assert not is_running(store)
    assert set(burst.errors) <= {"unavailable"}
    assert set(burst.close_codes) <= {1001}
    assert " error " not in server.log

    async with Market.start(server.data_dir) as market:
        assert sorted(await rights(market)) == sorted(result["cai"] for result in burst.results.values())
        assert await market.problems() == []


async def test_neither_an_unread_socket_nor_a_frozen_store_holds_up_the_exit(start_server):
    server = await start_server(config=NO_RATE_LIMIT + "store_timeout_seconds = 3600\nstall_seconds = 3600")
    store = embedded_pid(server.data_dir)
    async with Market(server.url) as market:
        trader = await open_for_trade(market)
        unread, waiting = await market.socket(trader), await market.socket(trader)
        unread.connection.transport.pause_reading()
        for number in range(20_000):
            await unread.send("request", **request(f"unread{number}", mw=1))

        async def shows(line):
            return line in await market.ok("GET", "/metrics")

        await eventually(lambda: shows('border="MK-RS",outcome="accepted"} 20000.0'))
        os.kill(store, signal.SIGSTOP)
        await waiting.send("request", **request("websocket"))
        over_http = asyncio.create_task(market.refused("POST", "/requests", request("http"), token=trader.token))
        await eventually(lambda: shows('intraday_backlog{border="MK-RS"} 2.0'))

        server.process.terminate()
        assert (await waiting.receive(id="websocket"))["code"] == "unavailable"
        assert await server.stop() == 0  # a second signal changes nothing
        assert await over_http == (503, "unavailable")
        await waiting.connection.wait_closed()
        assert waiting.connection.close_code == 1001
    assert not is_running(store)
    assert await problems_at(Location(server.data_dir)) == []


async def test_the_first_start_makes_a_token_and_the_variable_replaces_it(start_server):
    server = await start_server(admin_token=None)
    file = server.data_dir / "admin-token"
    made = file.read_text().strip()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert str(file) in server.log
    assert made not in server.log

    async def admitted(**variables):
        await server.stop()
        server.variables = variables
        async with Market((await server.start()).url) as market:
            return [token for token in (made, ADMIN) if (await market.call("GET", "/rights", token=token))[0] == 200]

    assert await admitted() == [made]
    assert await admitted(INTRADAY_ADMIN_TOKEN=ADMIN) == [ADMIN]
    assert await admitted() == [ADMIN]


async def test_no_secret_reaches_the_log_the_store_or_a_backup(start_redis, start_server, tmp_path):
    redis = await start_redis("--requirepass", password := "the-redis-password")
    url = redis.url.replace("//", f"//:{password}@")
    server = await start_server("--log-format", "json", redis=url)
    async with Market(server.url) as market:
        trader = await open_for_trade(market)
        ntc_seq = (await market.capacity())["seq"]
        operator = {"name": "ems-dispatch", "role": "operator"}
        staff = (await market.ok("POST", "/accounts", operator, key="stores a receipt"))["token"]
        socket = await market.socket()
        await socket.send("login", id="l", token=trader.token)
        await socket.request("r1")
        await market.refused("GET", "/rights", token="a-mistyped-token")
        await market.refused("GET", f"/rights?token={trader.token}", token=None)
        reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
        writer.write(f"GET / HTTP/1.1\r\nAuthorization : Bearer {trader.token}\r\n\r\n".encode())
        await reader.read()
        writer.close()
        saved = await run_cli("backup", tmp_path / "backup", "--redis", url)
        redis.kill()
        await eventually(lambda: "is unavailable" in server.log)
    assert await server.stop() == 0

    lines = [json.loads(line) for line in server.log.splitlines()]
    assert all({"time", "level", "logger", "message"} <= set(line) for line in lines)
    [ntc_set] = [line for line in lines if "ntc_set" in line["message"]]
    assert (ntc_set["journal"], ntc_set["seq"], ntc_set["author"]) == ("MK-RS", ntc_seq, "admin")
    stored = b"".join(file.read_bytes() for file in redis.directory.glob("appendonlydir/*"))
    written = server.log.encode() + saved.stdout.encode() + stored + gzip.decompress((tmp_path / "backup").read_bytes())
    assert trader.eic.encode() in stored
    for secret in (password, ADMIN, trader.token, staff, "a-mistyped-token"):
        assert secret.encode() not in written


async def test_a_start_that_cannot_work_says_why(start_redis, market, tmp_path):
    guarded = (await start_redis("--requirepass", "right")).url.replace("//", "//:wrong-password@")
    port = market.url.rpartition(":")[2]
    for arguments, cause in [
        (["--redis", guarded], "invalid username-password"),
        (["--redis", f"redis://:wrong-password@127.0.0.1:{free_port()}"], "cannot be used"),
        (["--redis", guarded, "--data-dir", "data"], "not both"),
        (["--port", port], f"Cannot listen on 127.0.0.1 port {port}"),
    ]:
        ended = await run_cli("serve", *arguments, cwd=tmp_path)
        assert (ended.returncode, cause in ended.stderr) == (1, True), ended.stderr
        assert "wrong-password" not in ended.stderr
        assert "Traceback" not in ended.stderr
    assert not (tmp_path / "intraday-data").exists()
