"""One websocket connection: reading its messages and answering them."""

import asyncio
import itertools
from time import monotonic

from aiohttp import hdrs, web
from websockets.utils import accept_key

from intraday.allocation.results import result_of
from intraday.api.messages import (
    CloseCode,
    FollowOp,
    Heartbeat,
    LoggedIn,
    LoginOp,
    Op,
    RequestOp,
    SubscribeOp,
    Unsubscribed,
    UnsubscribeOp,
    decode_op,
    diagnose,
)
from intraday.book.decisions import Decision, Request
from intraday.engine.callers import ANYONE, PARTICIPANT, Access, Caller, authorize
from intraday.engine.codec import encode
from intraday.engine.rates import Bucket
from intraday.gates.clock import Reading
from intraday.market.instants import Instant, stamp
from intraday.market.parsing import UNREADABLE
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.server.arrivals import Inlet
from intraday.server.feeds import PUBLIC, Feed
from intraday.server.frames import BINARY, Closing
from intraday.server.hub import HUB, Hub
from intraday.server.outbox import PING, PONG, TEXT, Outbox, frame
from intraday.server.publisher import Subscription

ACCESS: dict[type[Op], Access] = {
    RequestOp: PARTICIPANT,
    LoginOp: ANYONE,
    SubscribeOp: ANYONE,
    UnsubscribeOp: ANYONE,
    FollowOp: ANYONE,
}

_OPS_PER_TURN = 64
_SHORTEST_PAUSE_SECONDS = 0.05
"""Waking for each message of a flood would cost more than refusing it."""

_PING = frame(b"", PING)
_MISTAKES = frozenset({"rate_limited", "invalid_request", "forbidden", "allowance_used"})


async def serve_websocket(request: web.Request, caller: Caller | None) -> web.StreamResponse:
    """Upgrade the request, and serve the connection until it ends."""
    hub = request.app[HUB]
    if not web.WebSocketResponse(compress=False).can_prepare(request):
        raise invalid("This address is for websockets; connect with a websocket client.")
    if hub.platform.stopping or len(hub.sessions) >= hub.platform.limits.connections:
        raise Refusal("overloaded", "This server takes no more connections at present; try again shortly.")
    # aiohttp's part ends with the handshake. No compression is agreed, since it would cost memory for each socket.
    accepted = accept_key(request.headers[hdrs.SEC_WEBSOCKET_KEY])
    headers = {"Upgrade": "websocket", "Connection": "upgrade", "Sec-WebSocket-Accept": accepted}
    response = web.StreamResponse(status=101, headers=headers)
    response.force_close()
    await response.prepare(request)
    if request.transport is not None and not request.transport.is_closing():
        session = Session(hub, request.transport, request.remote or "", caller)
        request.protocol.set_parser(session.inlet)  # type: ignore[arg-type]
        await session.run()
    return response


class Session:
    """One websocket's caller, subscriptions and feed."""

    def __init__(self, hub: Hub, transport: asyncio.Transport, address: str, caller: Caller | None) -> None:
        limits = hub.platform.limits
        self.caller = caller
        self.outbox = Outbox(
            transport, hub.flusher, limits.backlog_bytes, max(limits.stall_seconds, 30), hub.count_drop
        )
        self.inlet = Inlet(hub.arrivals, transport, self._take)
        self._interruption: asyncio.Future[tuple[Op | None, float]] = asyncio.get_running_loop().create_future()
        self._hub = hub
        self._platform = hub.platform
        self._address = address
        self._subscriptions: dict[str, Subscription] = {}
        self._feed: Feed | None = None
        self._unanswered_ping: float | None = None
        self._pause = 0.0
        self._pace = Bucket(limits.other_messages_per_second) if limits.other_messages_per_second else None

    async def run(self) -> None:
        """Do what `_take` cannot do at once, until the connection ends. Then end its subscriptions and feed."""
        self._hub.sessions.add(self)
        if self.caller and self._hub.authenticator.is_revoked(self.caller):
            self.outbox.drop(CloseCode.CREDENTIAL_REVOKED)  # during the handshake
        code = None
        try:
            self.inlet.take_over()
            for handled in itertools.count(1):
                op, pause = await self._interruption
                self._interruption = asyncio.get_running_loop().create_future()
                await self._handle_other(op)
                if pause := max(pause, self._pause):  # a flood waits on its own side of the socket
                    self._pause = 0
                    await asyncio.sleep(max(pause, _SHORTEST_PAUSE_SECONDS))
                    if not self.outbox.connected:
                        return  # what is left of it is not worth reading
                if handled % _OPS_PER_TURN == 0:
                    await asyncio.sleep(0)
                self._take(1, self._platform.clock.reading())  # its turn has come, and it may well be another op
                self._hub.allocation.dispatch()
                if not self._interruption.done():
                    self.inlet.resume()
        except Closing as closing:
            code, closing.__traceback__ = closing.code, None  # which would keep the session until it is collected
        finally:
            self.inlet.release()
            self._hub.sessions.discard(self)
            for subscription in self._subscriptions.values():
                self._hub.publisher.unsubscribe(subscription)
            if self._feed is not None:
                self._hub.feeds.end(self._feed)
            self.outbox.finish(code)

    def _take(self, most: int, reading: Reading) -> int:
        """Handle messages that have arrived. At one that needs waiting for, the inlet pauses and `run` goes on."""
        inlet, frames, count = self.inlet, self.inlet.frames, 0
        if self._interruption.done():  # `run` has been cancelled
            return 0
        arrival, most_bytes = reading.when(inlet.stamp_ns), self._platform.limits.message_bytes
        try:
            while count < most:
                if not frames.received or (message := frames.take()) is None:
                    if inlet.ended:
                        raise Closing(None)
                    break
                count += 1
                (kind, data), op = message, None
                if kind != TEXT or len(data) > most_bytes or self.outbox.closed:
                    self._take_unusual(kind, data)
                else:
                    try:
                        op = decode_op(data)
                    except UNREADABLE as error:
                        self._refuse(*diagnose(data, error))
                if type(op) is RequestOp:
                    if self._submit(op, arrival, reading.now) and not self._pause:
                        continue
                    op = None
                pause = self._pace.borrow() if self._pace else 0
                if op or pause or self._pause:
                    inlet.pause()
                    self._interruption.set_result((op, pause))
                    break
        except Exception as error:  # it must end this connection alone, and not the round
            inlet.pause()
            self._interruption.set_exception(error)
        return count

    def _take_unusual(self, kind: int, data: bytes) -> None:
        """Deal with a message that can hold no op."""
        if self.outbox.closed:
            return
        if kind == TEXT:
            limit = self._platform.limits.message_bytes
            self._refuse(None, invalid(f"The message has {len(data)} bytes; send at most {limit}."))
        elif kind == BINARY:
            self._refuse(None, invalid("This is a binary frame; send JSON in a text frame."))
        elif kind == PING:
            self.outbox.send(frame(data, PONG))
        elif kind == PONG:
            self._unanswered_ping = None

    def _submit(self, op: RequestOp, arrival: Instant, now: Instant) -> bool:
        """Whether the request has joined its border's queue."""
        try:
            authorize(self.caller, ACCESS[RequestOp])
            assert self.caller is not None
            admission, queue = self._hub.allocation.way_in(op.direction)
            queue.add(admission.admit(self.caller, op, arrival, now), self._answer)
        except Refusal as refusal:
            self._refuse(op.id, refusal, direction=op.direction[:16], day=op.day)
            return False
        return True

    def _answer(self, request: Request, outcome: Decision | Refusal) -> None:
        if isinstance(outcome, Decision):
            self.outbox.send(frame(encode(result_of(outcome, self._platform))))
        else:
            self._refuse(request.id, outcome, direction=request.direction, day=request.day)

    def _refuse(self, key: str | None, refusal: Refusal, **which: object) -> None:
        self._hub.errors[refusal.code] += 1
        if self.caller is not None and refusal.code in _MISTAKES:
            self._pause = self._hub.pause_after_mistake(self.caller.name)
        self._send({"type": "error", "id": key, **refusal.as_json(), **which})

    def _send(self, message: object) -> None:
        self.outbox.send(frame(encode(message)))

    async def _handle_other(self, op: Op | None) -> None:
        if op is not None:
            try:
                authorize(self.caller, ACCESS[type(op)])
                match op:
                    case LoginOp():
                        await self._log_in(op)
                    case SubscribeOp():
                        await self._subscribe(op)
                    case UnsubscribeOp():
                        self._unsubscribe(op)
                    case FollowOp():
                        await self._follow(op)
            except Refusal as refusal:
                self._refuse(op.id, refusal)

    async def _log_in(self, op: LoginOp) -> None:
        caller = await self._hub.authenticator.log_in(self._address, "token", op.token.encode())
        if self.caller is not None and self.caller.name != caller.name:
            raise invalid(f"This connection belongs to {self.caller.name}; open another to log in as someone else.")
        self.caller = caller
        if self._feed is not None and self._feed.reader is not PUBLIC:
            self._feed.reader = caller
        self._send(LoggedIn(op.id, caller.role, caller.name))

    async def _subscribe(self, op: SubscribeOp) -> None:
        platform = self._platform
        for mirror in platform.mirrors_for(op.direction):
            if op.day is not None:
                platform.check_horizon(mirror.border, op.day, platform.clock.now())
        if op.id not in self._subscriptions and len(self._subscriptions) >= platform.limits.subscriptions:
            raise invalid(f"A connection may have {platform.limits.subscriptions} subscriptions; end one first.")
        subscription = Subscription(op.id, self.outbox, [op.direction] if op.direction else platform.directions, op.day)
        await self._hub.publisher.subscribe(subscription)
        if replaced := self._subscriptions.get(op.id):
            self._hub.publisher.unsubscribe(replaced)
        self._subscriptions[op.id] = subscription

    def _unsubscribe(self, op: UnsubscribeOp) -> None:
        if op.id not in self._subscriptions:
            raise invalid(f"This connection has no subscription {quoted(op.id)}; send the id you subscribed with.")
        self._hub.publisher.unsubscribe(self._subscriptions.pop(op.id))
        self._send(Unsubscribed(op.id))

    async def _follow(self, op: FollowOp) -> None:
        if self.caller is None and op.after:  # or anyone could make the server read its whole history
            raise Refusal("unauthorized", "`after` needs a token; without one, leave it out to follow from now on.")
        cursors = await self._hub.feeds.starting_points(op)
        if self._feed is not None:
            self._hub.feeds.end(self._feed)
        self._feed = self._hub.feeds.start(op.id, self.caller or PUBLIC, self.outbox, cursors)

    def beat(self) -> None:
        """Send a heartbeat and a ping. Socket buffers hide a client that has stopped reading; the ping finds it."""
        now = monotonic()
        if self._unanswered_ping is None:
            self._unanswered_ping = now
            self.outbox.send(_PING)
        elif now - self._unanswered_ping > self._platform.limits.stall_seconds:
            self.outbox.drop(CloseCode.SLOW_CONSUMER)
        if self.outbox.holds_states:  # a heartbeat must not name a seq ahead of the state that carries it
            return
        publisher = self._hub.publisher
        states = [state for each in self._subscriptions.values() for state in publisher.states_of(each)]
        feed = self._hub.feeds.positions_of(self._feed) if self._feed else (None, None)
        self._send(Heartbeat(stamp(self._platform.clock.now()), self._platform.ready, states, *feed))
