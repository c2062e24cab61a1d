import asyncio
import json
import logging
import ssl
import subprocess
import sys

import pytest
import trustme
from aiohttp import web
from aiohttp.test_utils import TestServer as WebServer

from intraday.client.client import Client
from intraday.client.errors import Refused, Unauthorized, Unreachable
from intraday.server.listener import Listener
from intraday.server.outbox import frame
from loadtest.faults.relay import Relay
from tests.harness import DAY, eventually, free_port


async def test_an_unknown_token_is_tried_once(market):
    with pytest.raises(Unauthorized, match="unknown or revoked"):
        await Client(market.url, "idt_wrong").__aenter__()
    assert market.hub.authenticator.failures == 1


@pytest.mark.parametrize("while_away", [False, True])
async def test_a_revoked_token_ends_everything(market, proxy, while_away):
    trader = await market.trader()
    async with Client(proxy.url, trader.token) as client, client.follow() as feed:
        states = client.watch("MK-RS", DAY)
        await anext(states)
        if while_away:
            proxy.refusing = True
            proxy.cut()
        await market.ok("DELETE", f"/tokens/{trader.token_id}")
        proxy.refusing = False
        with pytest.raises(Unauthorized, match="revoked"):
            await anext(states)
        with pytest.raises(Unauthorized):
            await client.request("MK-RS", DAY, [9], 1)
        with pytest.raises(Unauthorized):
            _ = [event async for event in feed]


async def test_without_a_token_a_client_can_watch_but_not_request(market):
    async with Client(market.url.replace("http", "ws") + "/ws") as client:
        with pytest.raises(Unauthorized):
            await client.request("MK-RS", DAY, [9], 1)
        with pytest.raises(Unauthorized):
            await client.follow({"MK-RS": 0}).__aenter__()
        assert (await anext(client.watch("MK-RS", DAY))).first_open_period == 1


async def test_the_first_connection_has_a_deadline():
    url = f"http://127.0.0.1:{free_port()}"
    with pytest.raises(Unreachable, match="connection refused") as raised:
        await Client(url, patience_seconds=0.3).__aenter__()
    assert raised.value.url == url


@pytest.mark.parametrize("url", ["", "localhost:8080", "ftp://localhost", "http://me:secret@localhost", "http://[::1"])
def test_a_bad_address_is_refused_without_repeating_it(url):
    with pytest.raises(Refused, match="must be like") as raised:
        Client(url)
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize("status", [301, 302, 307, 308])
async def test_no_redirect_is_followed(market, proxy, status):
    async def redirect(request):
        scheme = "ws" if request.path == "/ws" else "http"
        return web.Response(status=status, headers={"Location": proxy.url.replace("http", scheme) + request.path})

    app = web.Application()
    app.router.add_get("/{path:.*}", redirect)
    async with WebServer(app) as front:
        client = Client(str(front.make_url("")), (await market.trader()).token)
        for attempt in (client.__aenter__, lambda: client._http.call("GET", "/time")):
            with pytest.raises(Unreachable, match=f"redirects .HTTP status {status}"):
                await attempt()
        await client.__aexit__()
    assert proxy.connections == 0


async def test_missing_heartbeats_reveal_a_dead_link(start_market):
    market = await start_market("[limits]\nheartbeat_seconds = 0.05")
    trader = await market.trader()
    await market.set_ntc(10)
    async with Relay(market.url) as proxy, Client(proxy.url, trader.token, silence_seconds=1) as client:
        proxy.lose_replies()
        assert (await client.request("MK-RS", DAY, [9], 10)).accepted
        assert proxy.connections > 1


async def test_unknown_messages_and_fields_are_ignored(market, proxy):
    async with Client(proxy.url) as client:
        states = client.watch("MK-RS", DAY)
        await anext(states)
        state = {"direction": "MK-RS", "day": DAY, "seq": 77, "mw": [5], "first_open_period": 1, "halted_periods": []}
        for message in ({"type": "weather", "id": [1]}, {"type": "atc", **state, "colour": "green"}):
            proxy.inject(frame(json.dumps(message).encode()))
        assert (await anext(states)).seq == 77
        assert proxy.connections == 1


async def test_the_token_stays_out_of_debug_logs(market, caplog):
    trader = await market.trader()
    caplog.set_level(logging.DEBUG)
    async with Client(market.url, trader.token) as client:
        assert await client.rights() == []
    assert trader.token not in caplog.text


async def test_tls_with_a_client_certificate(start_market, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    trusting, identified = (ssl.create_default_context(cafile=tmp_path / "ca.pem") for _ in range(2))
    certificate = authority.issue_cert("bot.example")
    certificate.configure_cert(identified)
    listener = Listener(port=0, tls_cert=tmp_path / "server.pem", tls_client_ca=tmp_path / "ca.pem")
    market = await start_market(listener=listener, tls=trusting)
    trader = await market.trader()
    pem = certificate.cert_chain_pems[0].bytes().decode()
    await market.ok("POST", f"/participants/{trader.eic}/certificates", {"name": "bot", "pem": pem})
    await market.set_ntc(10)

    async with Client(market.url, ssl=identified) as client:
        assert (await client.request("MK-RS", DAY, [9], 10)).accepted
        assert [right.holder for right in await client.rights()] == [trader.eic]
    with pytest.raises(Unreachable, match="certificate verify failed"):
        await Client(market.url, patience_seconds=3600).__aenter__()
    with pytest.raises(Refused, match="https"):
        Client(market.url.replace("https", "http"), ssl=identified)


async def test_closing_leaves_no_task_and_no_connection(market):
    trader = await market.trader()
    async with Client(market.url, trader.token):
        pass
    async with Client(market.url, trader.token) as client, client.follow():
        await client.time()
    await eventually(lambda: not market.hub.sessions)
    assert not [task for task in asyncio.all_tasks() if "intraday/client" in repr(task)]


def test_importing_the_client_loads_no_server_library():
    code = "import sys, intraday.client; print(sorted({'aiohttp', 'redis', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
