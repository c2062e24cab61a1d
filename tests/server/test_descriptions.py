"""The descriptions themselves. tests/traffic.py holds the rest of the suite's traffic to them."""

import re

import pytest
from jsonschema import Draft202012Validator, ValidationError

from intraday.api.codes import REJECTIONS
from intraday.server.descriptions.openapi import described_routes, openapi
from intraday.server.signatures import Signature
from intraday.server.subjects import REGISTRY
from tests.chain import MK_RS_ONLY, at, bid, send_bids
from tests.harness import DAY, ROOT, request
from tests.traffic import payload_of, validate


def references(node):
    if isinstance(node, dict):
        yield from [node["$ref"]] if "$ref" in node else []
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else []:
        yield from references(child)


@pytest.mark.parametrize("name", ["openapi", "asyncapi"])
async def test_schemas_are_valid_and_every_reference_leads_somewhere(market, name):
    document = await market.ok("GET", f"/{name}.json", token=None)
    for schema in document["components"]["schemas"].values():
        Draft202012Validator.check_schema(schema)
    found = set(references(document))
    assert len(found) > 30
    for reference in found:
        target = document
        for step in reference.split("/")[1:]:
            target = target[step]
        assert isinstance(target, dict)


def test_every_route_says_what_it_does_and_answers():
    routes = described_routes(REGISTRY.routes)
    for route in routes:
        assert Signature(route).description and (Signature(route).answer or route.media), route.path
    assert len({route.name for route in routes}) == len(routes)


@pytest.mark.parametrize(
    ("path", "name"), [("/auctions", "timeframe"), ("/breaches", "year"), ("/transfers", "status")]
)
async def test_a_filter_may_be_empty_as_described_but_not_null(market, path, name):
    operation = (await market.ok("GET", "/openapi.json"))["paths"][f"/api/v1{path}"]["get"]
    assert [each["allowEmptyValue"] for each in operation["parameters"] if each["name"] == name] == [True]
    assert await market.ok("GET", f"{path}?{name}=") == await market.ok("GET", path)
    status, refusal = await market.call("GET", f"{path}?{name}=null")
    assert (status, refusal["message"].partition(":")[0]) == (400, f"`{name}`")


async def test_every_kind_of_websocket_message_fits(start_market):
    market = await start_market("[limits]\nheartbeat_seconds = 0.05\n" + MK_RS_ONLY, clock=at("09:00"))
    document = await market.ok("GET", "/asyncapi.json")
    trader, socket = await market.trader(), await market.socket()
    await market.set_ntc(40)
    ops = {
        "login": {"id": "l", "token": trader.token},
        "follow": {"id": "f", "after": {"MK-RS": 0, "market": 0}},
        "subscribe": {"id": "s", "direction": "MK-RS", "day": DAY},
        "request": request("early"),
    }
    for op, fields in ops.items():
        await socket.send(op, **fields)
    await send_bids(market, trader, bid(5, "1"))
    await market.move_clock(at("18:00"))
    traffic = [await socket.request(key, mw=mw) for key, mw in (("yes", 30), ("no", 30), ("bad", 0))]
    traffic.append(await socket.receive("heartbeat", now=at("18:00")))
    ops["unsubscribe"] = {"id": "s"}
    await socket.send("unsubscribe", id="s")
    traffic += [await socket.receive("unsubscribed"), await socket.receive("alarms"), *socket.kept]

    for op, fields in ops.items():
        validate(document, payload_of(op), {"op": op, **fields})
    for message in traffic:
        validate(document, payload_of(message["type"]), message)
    assert {*ops, *(message["type"] for message in traffic)} == set(document["channels"]["socket"]["messages"])
    assert {"grant", "award", "offer_published", "credential_issued"} <= {m.get("event") for m in traffic}

    grant = next(message for message in traffic if message.get("event") == "grant")
    for name, wrong in (("event", grant | {"mw": "30"}), ("request", {"op": "request", **request("r", mw=1.5)})):
        with pytest.raises(ValidationError):
            validate(document, payload_of(name), wrong)


async def test_every_message_has_examples_that_fit_and_the_ops_among_them_work(market):
    document, trader = await market.ok("GET", "/asyncapi.json"), await market.trader()
    socket = await market.socket(trader)
    await market.set_ntc(100, "BA-RS")
    for name, message in document["channels"]["socket"]["messages"].items():
        assert message["examples"], name
        for payload in (example["payload"] for example in message["examples"]):
            validate(document, message["payload"], payload)
            if "op" in payload:
                await socket.send(**payload | ({"token": trader.token} if name == "login" else {}))
                answer = await socket.receive(id=payload["id"])
                assert answer["type"] != "error" and answer.get("status") != "rejected", answer


def test_every_body_of_a_participant_has_an_example_that_fits():
    document = openapi(REGISTRY)
    for route in REGISTRY.routes:
        if "participant" in route.access and "body" in Signature(route).inputs:
            body = document["paths"][route.address][route.method.lower()]["requestBody"]["content"]["application/json"]
            validate(document, body["schema"], body["example"])


def test_the_rejections_are_the_manuals_and_leave_room_for_more():
    table = (ROOT / "docs/reference/api.md").read_text("utf-8").split("| Rejection, in order")[1].split("\n\n")[0]
    assert re.findall(r"^\| `(\w+)`", table, re.MULTILINE) == list(REJECTIONS)
    document = openapi(REGISTRY)
    code = document["components"]["schemas"]["Result"]["properties"]["code"]
    Draft202012Validator(code).validate("of_a_later_release")
    with pytest.raises(ValidationError):  # the check of this release's traffic stays strict
        validate(document, code, "of_a_later_release")
