"""What is said over the websocket. The result of a request is in `requests`."""

from datetime import date
from enum import IntEnum
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from intraday.api.requests import CapacityRequest
from intraday.market.instants import Stamp
from intraday.market.parsing import UNREADABLE, explain
from intraday.market.refusals import Refusal, invalid
from intraday.market.values import Day, Direction, Input, MessageId

Seq = Annotated[int, Meta(ge=0, le=10**15)]


class CloseCode(IntEnum):
    """The close frame's reason is the name, in lower case."""

    SHUTTING_DOWN = 1001
    CREDENTIAL_REVOKED = 4001
    SLOW_CONSUMER = 4008
    JOURNAL_REWOUND = 4009


class RequestOp(CapacityRequest, tag_field="op", tag="request"):
    pass


class _Op(Input, tag_field="op"):
    id: MessageId


class LoginOp(_Op, tag="login"):
    token: Annotated[str, Meta(description="your token")]


class SubscribeOp(_Op, tag="subscribe"):
    direction: Direction | None = None
    day: Day | None = None


class UnsubscribeOp(_Op, tag="unsubscribe"):
    """`id` is that of the subscription."""


class FollowOp(_Op, tag="follow"):
    after: Annotated[dict[str, Seq], Meta(description='a seq for each journal, such as {"MK-RS": 412}')] = {}
    tags: Annotated[dict[str, MessageId], Meta(description="the tag that came with each seq in `after`")] = {}


Op = RequestOp | LoginOp | SubscribeOp | UnsubscribeOp | FollowOp
OPS: dict[str, Any] = {str(op.__struct_config__.tag): op for op in Op.__args__}


class LoggedIn(Struct, tag="logged_in"):
    id: str
    role: str
    name: str


class Subscribed(Struct, tag="subscribed"):
    id: str


class Unsubscribed(Struct, tag="unsubscribed"):
    id: str


class Following(Struct, tag="following"):
    id: str
    after: dict[str, int]
    tags: dict[str, str]


class Atc(Struct, tag="atc"):
    direction: str
    day: date
    seq: int
    mw: list[int]
    first_open_period: int | None
    halted_periods: list[int]


class SubscriptionState(Struct):
    id: str
    direction: str
    day: date
    seq: int


class Heartbeat(Struct, tag="heartbeat"):
    now: Stamp
    ready: bool
    subscriptions: list[SubscriptionState]
    feed: dict[str, int] | None
    feed_tags: dict[str, str] | None


class _Envelope(Struct):
    op: Any = None
    id: Any = None


decode_op = msgspec.json.Decoder(Op).decode


def diagnose(data: bytes, error: Exception) -> tuple[str | None, Refusal]:
    """For a message that did not decode: its id, if it has a usable one, and what is wrong."""
    try:
        envelope = msgspec.json.decode(data, type=_Envelope)
    except UNREADABLE as unreadable:
        return None, explain(unreadable, _Envelope)
    key = envelope.id if isinstance(envelope.id, str) and len(envelope.id) <= 64 else None
    if not isinstance(envelope.op, str) or envelope.op not in OPS:
        return key, invalid(f"`op` must be one of {', '.join(OPS)}.")
    return key, explain(error, OPS[envelope.op])
