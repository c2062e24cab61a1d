"""Bad input gets a named error that says what is wrong, leaves the connection open and changes nothing."""

import asyncio
import gzip
import json
from urllib.parse import urlsplit

import pytest

from tests.harness import ADMIN, DAY, eic, request

NTC = f"/capacity/MK-RS/{DAY}/ntc"
HALT = {"direction": "MK-RS", "day": DAY, "mw": 0, "reason": "a line has tripped"}
CUT = {"direction": "MK-RS", "day": DAY, "reduce_by_mw": 5, "cause": "emergency", "reason": "a line has tripped"}
ABSENT = object()

# A change to a good request, and what the message must say.
BAD_REQUESTS = [
    *(({"mw": mw}, "`mw`", "whole MW from 1 to 100000") for mw in (True, 1.5, 30.0, "30", None, 0, -1, 100_001)),
    *(({"mw": mw}, "`mw`", "whole MW from 1 to 100000") for mw in (10**30, ABSENT)),
    ({"mw": [30]}, "`mw`", "send 2, one for each of `periods`"),
    ({"min_mw": 31}, "`min_mw`", "must not exceed"),
    ({"min_mw": 0}, "`min_mw`", "whole MW from 1"),
    *(({"periods": p}, "`periods", "period numbers") for p in ([], 9, "9-10", [1.5], [True], [[9]], ABSENT)),
    ({"periods": list(range(1, 102))}, "`periods`", "100"),
    ({"periods": [9, 10, 9]}, "`periods`", "period 9 (08:00-09:00) twice"),
    ({"periods": [0]}, "`periods`", "1 to 24"),
    ({"periods": [9, 25]}, "no period 25", "1 to 24"),
    ({"periods": [10**400]}, "`periods", "1"),
    *(({"day": day}, "`day`", "2027-01-15") for day in ("15.01.2027", "2027-02-30", "2027-1-15", 20270115, "")),
    ({"day": "2027-01-15T00:00:00Z"}, "`day`", "a day such as"),
    *(({"day": day}, "`day`", "out of range") for day in ("9999-12-31", "0001-01-01")),
    *(({"day": day}, "`day`", "500 days") for day in ("2037-01-15", "2017-01-15")),
    *(({"direction": way}, "no direction", "MK-RS, RS-MK") for way in ("mk-rs", "MK-BA", "", "\x1b[2J" * 500)),
    ({"direction": None}, "`direction`", "such as MK-RS"),
    *(({"id": key}, "`id`", "1 to 64 characters") for key in ("", "x" * 65, 7, None, ABSENT)),
    ({"megawatts": 30}, "megawatts", "the fields are id, direction, day, periods, mw, min_mw"),
    ({"\x1b[2J" * 500: 1}, "Unknown field", "the fields are"),
    ({"x - at `$.mw": 1}, "Unknown field", "the fields are id"),
]

# Bytes that are no JSON object at all.
UNREADABLE = [
    (b"hello", "not valid JSON"),
    (b'{"id": "r", ', "not valid JSON"),
    (b"{'id': 'r'}", "not valid JSON"),
    (b'{"mw": NaN}', "not valid JSON"),
    (b'{"id": "\xff"}', "UTF-8"),
    (b'{"id": "\\ud800"}', "not valid JSON"),
    (b"[]", "one JSON object"),
    (b"null", "one JSON object"),
    (b'"request"', "one JSON object"),
    (b"[" * 8000, "one JSON object"),
]

BAD_OPS = [
    ("", "not valid JSON"),
    ("{}", "`op` must be one of request, login, subscribe"),
    ('{"op": "buy", "id": "x"}', "`op` must be one of"),
    ('{"op": ["request"], "id": "x"}', "`op` must be one of"),
    ('{"op": "subscribe", "id": "x"}{"op": "subscribe", "id": "y"}', "not valid JSON"),
    ('{"op": "request", "id": ' + "[" * 7000 + "]" * 7000 + "}", "nested too deeply"),
    ('{"op": "request", "id": "x", "periods": [' + "9" * 5000 + "]}", "`periods"),
    ('{"op": "request", "id": "x", "mw": 1e999}', "`mw`"),
    ('{"op": "request", "id": "' + "x" * 20_000 + '"}', "at most 16384"),
    ('{"op": "subscribe"}', "`id`"),
    ('{"op": "subscribe", "id": "x", "direction": "MK"}', "no direction 'MK'"),
    ('{"op": "subscribe", "id": "x", "direction": ""}', "no direction ''"),
    ('{"op": "subscribe", "id": "x", "day": "2127-01-15"}', "too far off"),
    ('{"op": "subscribe", "id": "x", "days": []}', "the fields are id, direction, day"),
    ('{"op": "unsubscribe", "id": "x"}', "no subscription 'x'"),
    ('{"op": "login", "id": "x"}', "`token`"),
    ('{"op": "login", "id": "x", "token": 5}', "`token`"),
    (json.dumps({"op": "login", "id": "x", "token": ADMIN}), "open another"),
    ('{"op": "follow", "id": "x", "after": 5}', '{"MK-RS": 412}'),
    ('{"op": "follow", "id": "x", "after": {"MK-RS": -1}}', '{"MK-RS": 412}'),
    ('{"op": "follow", "id": "x", "after": {"RS-MK": 1}}', "the journals are market, MK-RS"),
    ('{"op": "follow", "id": "x", "after": {"MK-RS": 99999}}', "ends at seq"),
]

BAD_CALLS = [
    *(("PUT", NTC, {"mw": mw}, 400, "whole MW from 0 to 100000") for mw in (True, 1.5, -1, 100_001, "5", None)),
    ("PUT", NTC, {"mw": [5] * 23 + [None]}, 400, "`mw[23]`"),
    ("PUT", NTC, {"mw": [5] * 23}, 400, "send 24"),
    ("PUT", NTC, {"mw": []}, 400, "send 24"),
    ("PUT", NTC, {"mw": [5, 6, 7], "periods": [1, 2]}, 400, "or 2, one for each of `periods`"),
    ("PUT", NTC, {"mw": 5, "periods": [25]}, 400, "1 to 24"),
    ("PUT", NTC, {"mw": 5, "periods": []}, 400, "`periods`"),
    ("PUT", NTC, {"mw": 5, "period": 1}, 400, "the fields are mw, periods"),
    ("PUT", NTC, None, 400, "`mw`"),
    ("PUT", NTC, b" " * (2**20 + 1), 413, "at most 1048576 bytes"),
    ("PUT", NTC + "?periods=1", {"mw": 5}, 400, "Unknown field 'periods'"),
    ("POST", "/restrictions?periods=1", {"border": "MK-RS", "day": "2027-01-15"}, 400, "takes no query"),
    ("PUT", "/capacity/MK-RS/tomorrow/ntc", {"mw": 5}, 400, "a day such as"),
    ("PUT", "/capacity/MK-RS/2072-01-15/ntc", {"mw": 5}, 400, "too far off"),
    ("PUT", "/capacity/MK-RS/2027-01-13/ntc", {"mw": 5}, 409, "has been delivered"),
    ("PUT", f"/capacity/MK-XX/{DAY}/ntc", {"mw": 5}, 400, "no direction"),
    ("PUT", f"/capacity/MK-RS/{DAY}/schedules/weekly", {"mw": 5}, 404, "no such route"),
    ("POST", NTC, {"mw": 5}, 405, "takes PUT"),
    ("GET", f"/capacity/MK%00RS/{DAY}", None, 400, "characters"),
    ("GET", "/capacity/MK-RS/0001-01-01", None, 400, "out of range"),
    ("GET", "/capacity/MK-RS/9999-12-31/summary", None, 400, "out of range"),
    ("POST", "/clock", {"now": "2027-01-14T16:00:00Z"}, 400, "only moves forward"),
    ("POST", "/clock", {"now": "2027-01-15T16:00:00"}, 400, "an instant such as"),
    ("POST", "/clock", {"now": "2199-12-31T23:00:00-02:00"}, 400, "out of range"),
    ("POST", "/clock", {"now": "9999-12-31T23:59:59-12:00"}, 400, "out of range"),
    ("POST", "/participants", {"eic": "10XMK-MEPSO----N", "name": "x"}, 400, "check character"),
    ("POST", "/participants", {"eic": "10xmk-mepso----m", "name": "x"}, 400, "16 capital letters"),
    ("POST", "/participants", {"eic": eic(1), "name": "x"}, 409, "registered already"),
    *(("POST", "/participants", {"eic": eic(9), "name": n}, 400, "one line") for n in ("", " ", "a\n", "x" * 201)),
    ("POST", "/participants", {"eic": eic(9), "name": "x", "borders": ["XX-YY"]}, 400, "use one of"),
    ("POST", "/participants", {"eic": eic(9), "name": "x", "timeframes": ["weekly"]}, 400, "yearly, monthly"),
    ("PATCH", f"/participants/{eic(1)}", {}, 400, "Send `status`"),
    ("PATCH", f"/participants/{eic(1)}", {"name": "x", "reason": "would be lost"}, 400, "Send `status`"),
    ("PATCH", f"/participants/{eic(1)}", {"status": "banned"}, 400, "suspended"),
    ("PATCH", f"/participants/{eic(1)}", {"status": "active", "until": "2028-01-01T00:00:00Z"}, 400, "`until`"),
    ("PATCH", f"/participants/{eic(1)}", {"status": "excluded", "until": "2026-01-01T00:00:00Z"}, 400, "later"),
    ("PATCH", f"/participants/{eic(1)}", {"status": "excluded", "borders": ["XX-YY"]}, 400, "use one of"),
    ("PATCH", f"/participants/{eic(9)}", {"status": "active"}, 404, eic(9)),
    ("POST", f"/participants/{eic(9)}/tokens", {"name": "x"}, 404, eic(9)),
    ("POST", f"/participants/{eic(1)}/certificates", {"name": "x", "pem": "ž"}, 400, "BEGIN CERTIFICATE"),
    (
        "POST",
        f"/participants/{eic(1)}/certificates",
        {"name": "x", "pem": "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----"},
        400,
        "one certificate",
    ),
    ("POST", "/accounts", {"name": "Desk One", "role": "operator"}, 400, "a-z"),
    ("POST", "/accounts", {"name": "desk", "role": "participant"}, 400, "auditor"),
    ("POST", "/accounts", {"name": "desk", "role": "operator", "tso": "ems"}, 400, "EMS"),
    ("POST", "/accounts", {"name": "desk", "role": "auditor", "tso": "EMS"}, 400, "Only an operator"),
    *(("POST", "/accounts", {"name": name, "role": "auditor"}, 409, "taken") for name in ("admin", "platform")),
    ("DELETE", "/tokens/NOTHING", None, 404, "NOTHING"),
    ("POST", "/restrictions", HALT | {"border": "MK-RS"}, 400, "either `direction`"),
    ("POST", "/restrictions", HALT | {"direction": None}, 400, "either `direction`"),
    ("POST", "/restrictions", HALT | {"reason": " "}, 400, "1 to 2000 characters"),
    ("POST", "/restrictions", HALT | {"mw": -1}, 400, "`mw`"),
    ("POST", "/restrictions", HALT | {"periods": [3, 3]}, 400, "twice"),
    *(("DELETE", f"/restrictions/{key}", None, 404, "no restriction") for key in ("7", "MK-RS", "MK-RS-R-AAAAAAAA")),
    ("POST", "/curtailments", CUT | {"cause": "maintenance"}, 400, "emergency, force_majeure"),
    ("POST", "/curtailments", CUT | {"reduce_by_mw": 0}, 400, "`reduce_by_mw`"),
    ("POST", "/curtailments", CUT | {"periods": [25]}, 400, "1 to 24"),
    # A preview that was asked for wrongly must never become a real curtailment.
    ("POST", "/curtailments", CUT | {"dry_run": True}, 400, "dry_run"),
    *(("POST", f"/curtailments?{q}", CUT, 400, "true or false") for q in ("dry_run", "dry_run=", "dry_run=yes")),
    *(("POST", f"/curtailments?{q}", CUT, 400, "the fields are dry_run") for q in ("dryrun", "dry-run=true")),
    ("POST", "/curtailments?dry_run=true&dry_run=false", CUT, 400, "twice"),
    ("POST", "/notices", {"text": "x" * 2001}, 400, "1 to 2000 characters"),
    *(("GET", f"/rights?limit={limit}", None, 400, "1 to 10000") for limit in ("0", "10001", "many")),
    ("GET", "/rights?after=7", None, 400, "`next`"),
    ("GET", "/rights?day=0001-01-01", None, 400, "out of range"),
    ("GET", "/rights?dya=2027-01-15", None, 400, "dya"),
    ("GET", "/journal?after=7", None, 400, "`next`"),
    ("GET", "/journal?format=xml", None, 400, "csv"),
    ("GET", "/journal?format=csv&border=XX", None, 400, "use one of"),
    ("GET", "/journal?since=yesterday", None, 400, "an instant such as"),
    ("GET", "/explain", None, 400, "Send `cai`"),
    *(("GET", f"/explain?cai={cai}", None, 404, "No such") for cai in ("x", "MK-RS-I0-AAAAAAAA", "A-B-I1-AAAAAAAA")),
]
CODES = {400: {"invalid_request"}, 404: {"not_found"}, 405: {"method_not_allowed"}, 413: {"too_large"}}
CODES[409] = {"already_exists", "period_delivered"}


@pytest.fixture
async def trader(market):
    """Someone with a right, in a market whose journal the test must leave as it is."""
    trader = await market.trader()
    await market.set_ntc(100)
    await market.request(trader, "first")
    before = await market.all_pages("/journal", "entries")
    yield trader
    assert await market.all_pages("/journal", "entries") == before


def changed(change):
    return {name: value for name, value in (request("r") | change).items() if value is not ABSENT}


def check(answer, case, *words):
    message = answer["message"]
    assert all(word in message for word in words), (case, message)
    assert len(message) < 400 and message.isprintable(), (case, message)


async def refusal_of(socket, data, **options):
    await socket.connection.send(data, **options)
    answer = await socket.receive("error", "result", "subscribed", "unsubscribed", "following", "logged_in")
    assert (answer["type"], answer.get("code")) == ("error", "invalid_request"), (data, answer)
    return answer


async def test_bad_requests_get_the_same_error_on_both_roads(market, trader):
    socket = await market.socket(trader)
    for change, *words in BAD_REQUESTS:
        error = await refusal_of(socket, json.dumps({"op": "request", **changed(change)}))
        check(error, change, *words)
        assert "id" in change or error["id"] == "r"
        status, answer = await market.call("POST", "/requests", changed(change), token=trader.token)
        assert (status, answer) == (400, {"code": "invalid_request", "message": error["message"]})
    assert (await socket.request("first"))["status"] == "accepted"


async def test_what_is_no_json_object(market, trader):
    socket = await market.socket(trader)
    for data, words in UNREADABLE:
        status, answer = await market.call("POST", "/requests", data, token=trader.token)
        assert (status, answer["code"]) == (400, "invalid_request")
        check(answer, data, words)
        if data.isascii():  # bad UTF-8 closes a websocket: see test_frames.py
            error = await refusal_of(socket, data, text=True)
            assert error["id"] is None
            check(error, data, words)
    assert (await socket.request("first"))["status"] == "accepted"


async def test_bad_websocket_messages(market, trader):
    socket = await market.socket(trader)
    for text, words in BAD_OPS:
        check(await refusal_of(socket, text), text, words)
    binary = json.dumps({"op": "request", **request("r")}).encode()
    check(await refusal_of(socket, binary), binary, "text frame")
    assert (await socket.request("first"))["status"] == "accepted"


async def test_bad_http_calls(market, trader):
    for method, path, body, expected, words in BAD_CALLS:
        status, answer = await market.call(method, path, body)
        assert status == expected and answer["code"] in CODES[status], (method, path, answer)
        check(answer, (path, body), words)


async def raw(market, head, body=b""):
    """The status and body of the answer to bytes that no HTTP client would send."""
    address = urlsplit(market.url)
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    writer.write(head + f"\r\nHost: x\r\nAuthorization: Bearer {ADMIN}\r\nConnection: close\r\n\r\n".encode() + body)
    answer = await reader.read()
    writer.close()
    return int(answer.split()[1]), answer.partition(b"\r\n\r\n")[2]


async def test_addresses_that_are_not_utf8(market, trader):
    for junk in (b"\xff", b"%ff", b"%ed%a0%80"):
        for target in (
            b"/explain?direction=MK-RS&day=2027-01-15&id=r&participant=" + junk,
            b"/explain?" + junk + b"=1",
            b"/time?" + junk + b"=1",
            b"/rights?direction=" + junk,
            b"/participants/" + junk,
            b"/restrictions/MK-RS-R-" + junk,
        ):
            status, _ = await raw(market, b"GET /api/v1" + target + b" HTTP/1.1")
            assert status in (400, 404), target


async def test_bodies_that_hide_their_size_or_are_damaged(market, trader):
    put, large = f"PUT /api/v1{NTC} HTTP/1.1\r\n".encode(), b'{"mw": 5}' + b" " * 2**20
    chunked = b"%x\r\n%s\r\n0\r\n\r\n" % (len(large), large)
    assert (await raw(market, put + b"Transfer-Encoding: chunked", chunked))[0] == 413
    for body, status in ((gzip.compress(large), 413), (b"this is not gzip", 400)):
        assert (await raw(market, put + b"Content-Encoding: gzip\r\nContent-Length: %d" % len(body), body))[0] == status


async def test_a_plain_get_of_the_websocket_address(market):
    status, body = await raw(market, b"GET /ws HTTP/1.1")
    assert (status, json.loads(body)["code"]) == (400, "invalid_request")


async def test_a_body_saved_with_a_byte_order_mark_is_read(market):
    assert (await market.ok("PUT", NTC, b'\xef\xbb\xbf{"mw": 5}\r\n'))["ntc"] == [5] * 24


async def test_an_empty_filter_is_no_filter(market, trader):
    assert len((await market.ok("GET", "/rights?direction=&day="))["rights"]) == 1


async def test_the_last_instant_of_the_calendar_does_not_stop_the_server(market):
    socket = await market.socket()
    await socket.subscribe(direction="MK-RS")
    await market.move_clock("2199-12-31T23:59:59Z")
    assert await socket.receive("atc", day="2200-01-01")
