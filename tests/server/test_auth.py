"""Who may do what, and how a caller is known."""

import asyncio
import json
import logging
import re
import ssl
from urllib.parse import urlsplit

import aiohttp
import pytest
import trustme
from websockets.exceptions import ConnectionClosed, InvalidStatus

from intraday.api.messages import OPS
from intraday.market.refusals import Refusal
from intraday.server.listener import Listener
from intraday.server.subjects import REGISTRY
from tests.harness import ADMIN, DAY, ROOT, request

ANYONE = "nobody participant auditor operator administrator"
KNOWN = "participant auditor operator administrator"
OPERATORS = "operator administrator"

# A new route or operation fails the tests below until it has a line here.
ROUTE_ACCESS = {
    "GET /": ANYONE,
    "GET /console/{file:.+}": ANYONE,
    "GET /healthz": ANYONE,
    "GET /readyz": ANYONE,
    "GET /metrics": ANYONE,
    "GET /ws": ANYONE,
    "GET /time": ANYONE,
    "GET /openapi.json": ANYONE,
    "GET /asyncapi.json": ANYONE,
    "POST /clock": OPERATORS,
    "POST /clock/acceptance": "administrator",
    "GET /borders": ANYONE,
    "GET /timetable/{border}/{day}": ANYONE,
    "GET /me": KNOWN,
    "POST /accounts": "administrator",
    "PATCH /accounts/{name}": "administrator",
    "GET /accounts": "auditor operator administrator",
    "POST /accounts/{name}/tokens": "administrator",
    "GET /tokens": KNOWN,
    "DELETE /tokens/{id}": "participant operator administrator",
    "POST /participants": OPERATORS,
    "GET /participants": ANYONE,
    "GET /participants/{eic}": KNOWN,
    "GET /participants/{eic}/credit": KNOWN,
    "PATCH /participants/{eic}": OPERATORS,
    "POST /participants/{eic}/tokens": "participant operator administrator",
    "POST /participants/{eic}/certificates": OPERATORS,
    "GET /capacity/{direction}/{day}": ANYONE,
    "GET /capacity/{direction}/{day}/summary": ANYONE,
    "PUT /capacity/{direction}/{day}/ntc": OPERATORS,
    "PUT /capacity/{direction}/{day}/schedules/long_term": OPERATORS,
    "PUT /capacity/{direction}/{day}/schedules/daily": OPERATORS,
    "DELETE /capacity/{direction}/{day}/schedules/long_term": OPERATORS,
    "DELETE /capacity/{direction}/{day}/schedules/daily": OPERATORS,
    "POST /requests": "participant",
    "GET /rights": KNOWN,
    "POST /restrictions": OPERATORS,
    "GET /restrictions": ANYONE,
    "GET /restrictions/{id}": ANYONE,
    "DELETE /restrictions": OPERATORS,
    "DELETE /restrictions/{id}": OPERATORS,
    "POST /curtailments": OPERATORS,
    "GET /curtailments": ANYONE,
    "POST /notices": OPERATORS,
    "GET /notices": ANYONE,
    "GET /journal": KNOWN,
    "GET /explain": KNOWN,
    "GET /invoices": KNOWN,
    "GET /invoices/{number}": KNOWN,
    "GET /credit-notes": KNOWN,
    "POST /credit-notes": OPERATORS,
    "POST /credit-notes/{number}/payout": OPERATORS,
    "POST /payments": OPERATORS,
    "POST /payments/imports": OPERATORS,
    "GET /payments": "auditor operator administrator",
    "PATCH /payments/{id}": OPERATORS,
    "GET /statements": "auditor operator administrator",
    "PUT /offices/{office}/rates/{kind}/{day}": OPERATORS,
    "GET /offices/{office}/rates": ANYONE,
    "GET /missing-rates": "auditor operator administrator",
    "PUT /offices/{office}/working-days/{day}": OPERATORS,
    "GET /offices/{office}/working-days": ANYONE,
    "PUT /invoice-dates/{border}/{month}": OPERATORS,
    "GET /invoice-dates/{border}": ANYONE,
    "POST /transfers": "participant operator administrator",
    "PATCH /transfers/{id}": "participant",
    "GET /transfers": KNOWN,
    "GET /alarms": KNOWN,
    "POST /alarms/{id}/acknowledgement": KNOWN,
    "GET /jobs": "auditor operator administrator",
    "GET /auctions": ANYONE,
    "GET /auctions/{id}": ANYONE,
    "PUT /auctions/{id}": OPERATORS,
    "POST /auctions/{id}/postponement": OPERATORS,
    "POST /auctions/{id}/cancellation": OPERATORS,
    "PUT /auctions/{id}/bids": "participant",
    "GET /auctions/{id}/bids": KNOWN,
    "POST /auctions/{id}/sheets": OPERATORS,
    "GET /auctions/{id}/results": ANYONE,
    "GET /auctions/{id}/curve": ANYONE,
    "POST /auctions/{id}/complaints": "participant",
    "PUT /auctions/{id}/returns": "participant",
    "GET /auctions/{id}/returns": KNOWN,
    "GET /complaints": KNOWN,
    "GET /awards": KNOWN,
    "POST /awards": OPERATORS,
    "PATCH /awards/{cai}": OPERATORS,
    "PUT /nominations/{cai}/{day}": "participant",
    "GET /nominations": KNOWN,
    "PUT /default-nominations/{direction}/{timeframe}": "participant",
    "DELETE /default-nominations/{direction}/{timeframe}": "participant",
    "GET /default-nominations": KNOWN,
    "PUT /default-acceptances/{direction}/{timeframe}/{holder}": "participant",
    "DELETE /default-acceptances/{direction}/{timeframe}/{holder}": "participant",
    "GET /default-acceptances": KNOWN,
    "GET /position": "participant",
    "GET /breaches": KNOWN,
    "GET /exclusions": KNOWN,
    "PATCH /exclusions/{id}": OPERATORS,
    "POST /imports": "participant operator administrator",
    "GET /documents/rights": "auditor operator administrator",
    "GET /documents/allocations": "auditor operator administrator",
    "GET /documents/eligible": "auditor operator administrator",
    "GET /documents/offer": ANYONE,
    "GET /documents/results": ANYONE,
    "GET /exports/books": ANYONE,
    "GET /exports/atc": ANYONE,
    "GET /exports/rights": KNOWN,
    "GET /exports/results": ANYONE,
    "GET /letters": "auditor operator administrator",
    "DELETE /letters/{id}": OPERATORS,
    "GET /deliveries": "auditor operator administrator",
    "POST /deliveries": OPERATORS,
    "DELETE /deliveries/{id}": OPERATORS,
}
OP_ACCESS = {
    "request": ("participant", request("x")),
    "subscribe": (ANYONE, {}),
    "unsubscribe": (ANYONE, {}),
    "follow": (ANYONE, {}),
    "login": (ANYONE, {"token": ADMIN}),
}


async def one_of_each_role(market):
    trader = await market.trader()
    staff = {role: await market.account(f"an-{role}", role) for role in ("auditor", "operator", "administrator")}
    return trader, {"nobody": None, "participant": trader.token, **staff}


def refusal_for(role, allowed):
    return None if role in allowed.split() else "unauthorized" if role == "nobody" else "forbidden"


async def test_every_route_with_every_role(market):
    trader, tokens = await one_of_each_role(market)
    served = {f"{route.method} {route.path}": route for route in REGISTRY.routes}
    assert sorted(served) == sorted(ROUTE_ACCESS)
    parts = {"direction": "MK-RS", "day": DAY, "eic": trader.eic}
    for name, route in served.items():
        address = market.url + re.sub(r"{(\w+)[^}]*}", lambda part: parts.get(part[1], "x"), route.address)
        for role, token in tokens.items():
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            async with market.http.request(route.method, address, headers=headers) as response:
                refusal = (await response.json())["code"] if response.status in (401, 403) else None
                assert response.status < 500
            assert refusal == refusal_for(role, ROUTE_ACCESS[name]), (name, role)


async def test_every_websocket_operation_with_every_role(market):
    _, tokens = await one_of_each_role(market)
    assert sorted(OPS) == sorted(OP_ACCESS)
    for role, token in tokens.items():
        socket = await market.socket(token)
        for op, (allowed, fields) in OP_ACCESS.items():
            await socket.send(op, **fields | {"id": op})
            code = (await socket.receive(id=op)).get("code")
            assert (code if code in ("unauthorized", "forbidden") else None) == refusal_for(role, allowed), (op, role)


def test_the_manual_names_every_route_and_operation():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    assert [name for name in (*ROUTE_ACCESS, *OP_ACCESS) if f"`{name}`" not in manual] == []


async def test_only_an_administrator_handles_staff_tokens(market):
    operator = await market.account("desk")
    admin_token_id = (await market.ok("GET", "/me"))["token_id"]
    for method, path in (("POST", "/participants/admin/tokens"), ("DELETE", f"/tokens/{admin_token_id}")):
        assert await market.refused(method, path, {"name": "x"}, token=operator) == (403, "forbidden")
    assert await market.refused("DELETE", f"/tokens/{admin_token_id}") == (409, "last_administrator")
    second = await market.ok("POST", "/accounts/admin/tokens", {"name": "second"})
    await market.ok("DELETE", f"/tokens/{admin_token_id}")
    assert await market.refused("GET", "/me") == (401, "unauthorized")
    assert (await market.ok("GET", "/me", token=second["token"]))["role"] == "administrator"


async def test_a_bad_token_is_refused_at_the_handshake_and_at_login(market):
    trader = await market.trader()
    with pytest.raises(InvalidStatus) as refused:
        await market.socket("wrong")
    assert refused.value.response.status_code == 401
    browser = await market.socket()
    await browser.send("login", id="1", token="wrong")
    assert (await browser.receive(id="1"))["code"] == "unauthorized"
    await browser.send("login", id="2", token=trader.token)
    assert (await browser.request("sent without waiting"))["type"] == "result"
    assert await browser.receive(id="2") == {"type": "logged_in", "id": "2", "role": "participant", "name": trader.eic}


@pytest.mark.parametrize("header", [ADMIN, f"Token {ADMIN}", "Bearer", "Bearer "])
async def test_a_header_of_the_wrong_form_is_told_the_right_one(market, header):
    async with market.http.get(market.url + "/api/v1/me", headers={"Authorization": header}) as response:
        assert (response.status, response.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert "`Authorization: Bearer TOKEN`" in (await response.json())["message"]


async def test_revocation_and_suspension_reach_sockets_on_another_server(start_market, start_redis):
    redis = await start_redis()
    here, there = await start_market(redis=redis.url), await start_market(redis=redis.url)
    await here.set_ntc(100)
    trader = await here.trader()
    spare = await here.ok("POST", f"/participants/{trader.eic}/tokens", {"name": "spare"})
    revoked, logged_in, kept = await there.socket(trader), await there.socket(), await there.socket(spare["token"])
    await logged_in.send("login", id="in", token=trader.token)
    await logged_in.receive("logged_in")
    await kept.send("follow", id="feed")
    await kept.receive("following")

    await here.ok("DELETE", f"/tokens/{trader.token_id}", token=spare["token"])
    for socket in (revoked, logged_in):
        with pytest.raises(ConnectionClosed) as closed:
            await socket.receive("error")
        assert (closed.value.rcvd.code, closed.value.rcvd.reason) == (4001, "credential_revoked")
    assert await there.refused("GET", "/me", token=trader.token) == (401, "unauthorized")
    assert (await kept.request("before"))["status"] == "accepted"

    await here.ok("PATCH", f"/participants/{trader.eic}", {"status": "suspended", "reason": "unpaid"})
    await kept.receive("event", event="status_changed")
    assert (await kept.request("after"))["code"] == "not_eligible"
    assert len((await there.ok("GET", "/rights", token=spare["token"]))["rights"]) == 1


async def test_a_token_revoked_while_its_body_is_on_the_way_cannot_act(market):
    token = await market.account("leaver")
    token_id = (await market.ok("GET", "/me", token=token))["token_id"]
    address = urlsplit(market.url)
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    writer.write(
        f"PUT /api/v1/capacity/MK-RS/{DAY}/ntc HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n"
        "Expect: 100-continue\r\nContent-Length: 9\r\n\r\n".encode()
    )
    await reader.readuntil(b"\r\n\r\n")
    await market.ok("DELETE", f"/tokens/{token_id}")
    writer.write(b'{"mw": 5}')
    assert b" 401 " in await reader.readline()
    writer.close()
    assert (await market.capacity())["ntc"] == [None] * 24


async def test_failed_logins_are_throttled_without_locking_out_those_who_share_the_address(start_market):
    market = await start_market("[limits]\nfailed_logins_per_minute = 3")
    trader, socket = await market.trader(), await market.socket()
    await socket.send("login", id="in", token="guess")
    assert (await socket.receive(id="in"))["code"] == "unauthorized"
    statuses = [(await market.call("GET", "/me", token=f"guess {number}"))[0] for number in range(4)]
    assert statuses == [401, 401, 429, 429]
    await socket.send("login", id="in", token="guess")
    assert 0 < (await socket.receive(id="in", code="rate_limited"))["retry_after_ms"] <= 20_000
    assert (await market.ok("GET", "/me", token=trader.token))["name"] == trader.eic
    assert (await market.ok("GET", "/me"))["name"] == "admin"


async def test_a_throttled_address_learns_nothing_from_guessing_a_chosen_token(start_market):
    market = await start_market("[limits]\nfailed_logins_per_minute = 1")
    assert [(await market.call("GET", "/me", token=token))[0] for token in ("a", "b", ADMIN)] == [401, 429, 429]


async def test_no_secret_is_stored_logged_or_shown_again(market, caplog):
    caplog.set_level(logging.DEBUG, "intraday")
    made = await market.ok("POST", "/accounts", {"name": "desk", "role": "operator"}, key="kept for a day")
    secrets = [ADMIN, made["token"], (await market.trader()).token, "a-mistyped-token"]
    await market.refused("GET", "/me", token=secrets[-1])
    assert await market.refused("GET", "/me", token=None, access_token=ADMIN) == (401, "unauthorized")

    shown = json.dumps([await market.ok("GET", path) for path in ("/tokens", "/journal", "/accounts")])
    stored = b"".join(file.read_bytes() for file in market.location.directory.rglob("*") if file.is_file())
    assert made["token_id"].encode() in stored and "login" in caplog.text
    assert "digest" not in shown
    for secret in secrets:
        assert secret not in shown + caplog.text and secret.encode() not in stored


@pytest.fixture
def authority(tmp_path):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = made.issue_cert("127.0.0.1")
    server.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    server.private_key_pem.write_to_path(tmp_path / "key.pem")
    return made


def client_context(authority, certificate=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    if certificate:
        certificate.configure_cert(context)
    return context


async def test_tls_and_client_certificates(start_market, authority, tmp_path):
    listener = Listener("127.0.0.1", 0, tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "ca.pem")
    market = await start_market(listener=listener, tls=client_context(authority))
    assert market.url.startswith("https://")
    await market.set_ntc(100)
    trader = await market.trader()
    own, unregistered = authority.issue_cert("bot.example"), authority.issue_cert("bot.example")
    foreign = trustme.CA().issue_cert("bot.example")

    async def register(certificate):
        body = {"name": "bot", "pem": certificate.cert_chain_pems[0].bytes().decode().replace("\n", "\r\n")}
        return await market.call("POST", f"/participants/{trader.eic}/certificates", body)

    async def me(certificate, **headers):
        context = client_context(authority, certificate)
        async with market.http.get(market.url + "/api/v1/me", ssl=context, headers=headers) as response:
            return (await response.json()).get("name", response.status)

    (_, registered), _ = await register(own), await register(foreign)
    assert (await register(own))[1]["code"] == "already_exists"
    assert (await me(own), await me(unregistered), await me(None)) == (trader.eic, 401, 401)
    assert await me(own, Authorization=f"Bearer {ADMIN}") == "admin"
    assert (await me(own, Origin=market.url), await me(own, Origin="https://other.example")) == (trader.eic, 401)
    with pytest.raises(aiohttp.ClientError):
        await me(foreign)

    socket = await market.socket(ssl=client_context(authority, own))
    cai = (await socket.request("r"))["cai"]
    assert (await market.ok("GET", "/journal", cai=cai))["entries"][0]["token_id"] == registered["id"]
    await market.ok("DELETE", f"/tokens/{registered['id']}")
    with pytest.raises(ConnectionClosed) as closed:
        await socket.receive("error")
    assert (closed.value.rcvd.code, await me(own)) == (4001, 401)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1"])
def test_plaintext_beyond_loopback_needs_the_flag(host, authority, tmp_path):
    with pytest.raises(Refusal, match="--allow-plaintext"):
        Listener(host).tls_context()
    assert Listener(host, allow_plaintext=True).tls_context() is None
    assert Listener(host, 0, tmp_path / "cert.pem", tmp_path / "key.pem").tls_context() is not None


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_no_flag(host):
    assert Listener(host).tls_context() is None


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ((None, "key.pem", None), "need --tls-cert"),
        (("cert.pem", None, None), "unencrypted key"),
        (("ca.pem", "key.pem", None), "unencrypted key"),
        (("absent.pem", "key.pem", None), "No such file"),
        (("cert.pem", "key.pem", "key.pem"), "--tls-client-ca"),
    ],
)
def test_wrong_tls_files_are_named(authority, tmp_path, files, words):
    with pytest.raises(Refusal, match=words):
        Listener("127.0.0.1", 0, *(name and tmp_path / name for name in files)).tls_context()
