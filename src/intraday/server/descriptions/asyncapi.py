"""AsyncAPI 3.0, from the websocket's message types and the journals' events."""

import inspect
from functools import cache
from typing import Any

from intraday.api.alarms import AlarmsChanged
from intraday.api.evidence import Grant
from intraday.api.messages import OPS, Atc, CloseCode, Following, Heartbeat, LoggedIn, Subscribed, Unsubscribed
from intraday.api.requests import Result
from intraday.engine.state import Event
from intraday.engine.subject import Registry
from intraday.server.descriptions.examples import EXAMPLES, GUIDE
from intraday.server.descriptions.schemas import REF, Catalogue, Schema, info

_ANSWERS = (Result, LoggedIn, Subscribed, Unsubscribed, Following, Atc, Heartbeat, AlarmsChanged)
_REPLY_TO = {
    "request": "result",
    "login": "logged_in",
    "subscribe": "subscribed",
    "unsubscribe": "unsubscribed",
    "follow": "following",
}
_TEXT: Schema = {"type": "string"}
_ERROR: Schema = {
    "description": "No decision was made, or with `unavailable` it is unknown. The connection stays open.",
    "allOf": [{"$ref": REF + "Failure"}],
    "required": ["type", "id"],
    "properties": {"type": {"const": "error"}, "id": {"type": ["string", "null"]}, "direction": _TEXT, "day": _TEXT},
}
_EVENT: Schema = {
    "description": "An event in the feed. `event` says which; a client must pass over those it does not know.",
    "type": "object",
    "required": ["type", "journal", "seq", "at", "event"],
    "properties": {"type": {"const": "event"}, "journal": _TEXT, "seq": {"type": "integer"}, "at": _TEXT},
}


@cache
def asyncapi(registry: Registry) -> Schema:
    """The description of the websocket, with the events of these subjects."""
    event_types = list(registry.events.values())
    catalogue = Catalogue([*OPS.values(), *_ANSWERS, Grant, *event_types])
    for event in event_types:
        if event.withheld is not Event.withheld:  # some readers are not shown all of its fields
            catalogue.definition(event)["required"] = ["event"]

    def message(name: str, shape: Any) -> Schema:
        return {"name": name, "summary": inspect.cleandoc(shape.__doc__ or name), "payload": catalogue.reference(shape)}

    sent = {name: message(name, op) for name, op in OPS.items()}
    received = {(name := str(each.__struct_config__.tag)): message(name, each) for each in _ANSWERS}
    received["error"] = {"name": "error", "payload": _ERROR}
    events = [catalogue.reference(each) for each in (Grant, *event_types)]
    received["event"] = {"name": "event", "payload": _EVENT | {"oneOf": events}}
    for tag, messages in (("op", sent), ("type", received)):
        for name, described in messages.items():
            described["examples"] = [
                {"name": title, "payload": {tag: name, **fields}} for title, fields in EXAMPLES[name].items()
            ]

    def among(*names: str) -> Schema:
        messages = [{"$ref": f"#/channels/socket/messages/{name}"} for name in names]
        return {"channel": {"$ref": "#/channels/socket"}, "messages": messages}

    # The actions are the server's: it receives ops, and sends all else.
    operations = {name: {"action": "receive", **among(name), "reply": among(_REPLY_TO[name], "error")} for name in sent}
    operations["push"] = {"action": "send", **among("atc", "event", "heartbeat", "alarms")}
    closings = ", ".join(f"{code.value} {code.name.lower()}" for code in CloseCode)
    return {
        "asyncapi": "3.0.0",
        "info": info(f"{GUIDE}\n\nThe server closes with: {closings}."),
        "defaultContentType": "application/json",
        "channels": {"socket": {"address": "/ws", "messages": sent | received}},
        "operations": operations,
        "components": {"schemas": catalogue.components},
    }
