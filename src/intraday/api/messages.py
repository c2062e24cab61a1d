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
    """Why the server closes a websocket. The close frame's reason is the name, in lower case."""

    SHUTTING_DOWN = 1001
    CREDENTIAL_REVOKED = 4001
    SLOW_CONSUMER = 4008
    JOURNAL_REWOUND = 4009


class RequestOp(CapacityRequest, tag_field="op", tag="request"):
    """Request intraday capacity. Sending the same id again gives the first answer."""


class _Op(Input, tag_field="op"):
    id: MessageId


class LoginOp(_Op, tag="login"):
    """Show a token, where it could not be sent with the handshake."""

    token: Annotated[str, Meta(description="your token")]


class SubscribeOp(_Op, tag="subscribe"):
    """Watch the IdATC; by default that of every direction and every open day."""

    direction: Direction | None = None
    day: Day | None = None


class UnsubscribeOp(_Op, tag="unsubscribe"):
    """End the subscription that was made with this `id`."""


class FollowOp(_Op, tag="follow"):
    """Get the events that one may see: from now on, or from the seqs in `after`."""

    after: Annotated[dict[str, Seq], Meta(description='a seq for each journal, such as {"MK-RS": 412}')] = {}
    tags: Annotated[dict[str, MessageId], Meta(description="the tag that came with each seq in `after`")] = {}


Op = RequestOp | LoginOp | SubscribeOp | UnsubscribeOp | FollowOp
OPS: dict[str, Any] = {str(op.__struct_config__.tag): op for op in Op.__args__}


class LoggedIn(Struct, tag="logged_in"):
    """The token was accepted, and the connection now acts under this name."""

    id: str
    role: str
    name: str


class Subscribed(Struct, tag="subscribed"):
    """The subscription has begun. The current IdATC follows at once."""

    id: str


class Unsubscribed(Struct, tag="unsubscribed"):
    """The subscription has ended."""

    id: str


class Following(Struct, tag="following"):
    """The feed has begun, behind these seqs of each journal."""

    id: str
    after: dict[str, int]
    tags: dict[str, str]


class Atc(Struct, tag="atc", omit_defaults=True):
    """The whole IdATC of one direction and day. A slow reader gets only the latest."""

    direction: str
    day: date
    seq: int
    mw: list[int]
    first_open_period: int | None
    halted_periods: list[int]
    reserved_periods: list[int] = []
    """Those that take no requests until an intraday auction has ended. It is left out where there are none."""


class SubscriptionState(Struct):
    """The seq of the latest IdATC that was sent for one direction and day of a subscription."""

    id: str
    direction: str
    day: date
    seq: int


class Heartbeat(Struct, tag="heartbeat"):
    """A regular sign of life, with the seqs by which a client can tell that it is up to date."""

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
