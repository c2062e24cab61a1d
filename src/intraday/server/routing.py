"""From an HTTP request to a route's use case, and from its answer to a response."""

import asyncio
import hashlib
import inspect
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from aiohttp import web

from intraday.engine.callers import Caller, Sender, authorize
from intraday.engine.codec import encode, encode_in_pieces, long_lists
from intraday.engine.pacing import pace, reader, waiting_in
from intraday.engine.platform import Platform
from intraday.engine.routes import File, FileBody, Route, Upload
from intraday.market.parsing import parse_json, parse_values
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import Day, Input
from intraday.server.auth import bearer_token
from intraday.server.downloads import send_file
from intraday.server.hub import HUB, Hub
from intraday.server.signatures import Signature

_BODY_SECONDS = 30


@dataclass(frozen=True)
class Call:
    """One HTTP request, with who sent it. It is also the `FileBody` of a route that takes a file."""

    request: web.Request
    hub: Hub
    visitor: Caller | None
    data: bytes

    @property
    def platform(self) -> Platform:
        return self.hub.platform

    @property
    def caller(self) -> Caller:
        """Who sent it, on a route that needs a credential."""
        assert self.visitor is not None, "a route open to anyone must use `visitor`"
        return self.visitor

    @property
    def wants_json(self) -> bool:
        return self.request.headers.get("Accept", "").strip().lower() == "application/json"

    def receive(self) -> AbstractAsyncContextManager[Upload]:
        return self.hub.uploads.receive(self.request, self.caller)

    def sender_of(self, upload: Upload) -> Sender:
        return replace(self, data=upload.digest.encode()).sender

    def check_credential(self) -> None:
        """Refuse a credential that was revoked during a wait, such as for the body."""
        if self.visitor is not None:
            self.platform.check_credential(self.visitor)

    @property
    def sender(self) -> Sender:
        """The caller with its Idempotency-Key, and a digest of what it sent under that key."""
        request, secret = self.request, bearer_token(self.request) or b""
        key = request.headers.get("Idempotency-Key")
        if key is None:
            return Sender(self.caller, secret=secret)
        if not 1 <= len(key) <= 200:
            raise invalid("An Idempotency-Key has 1 to 200 characters.")
        content = f"{request.method} {request.raw_path}\n".encode(errors="replace") + self.data
        return Sender(self.caller, key.encode(errors="surrogateescape"), hashlib.sha256(content).hexdigest(), secret)


_PROVIDED: dict[Any, Callable[[Call], Any]] = {
    Platform: lambda call: call.platform,
    Sender: lambda call: call.sender,
    Caller: lambda call: call.caller,
    Caller | None: lambda call: call.visitor,
    "for_staff": lambda call: call.visitor is not None and call.visitor.is_staff,
    "is_head": lambda call: call.request.method == "HEAD",
    FileBody: lambda call: call,
    Call: lambda call: call,
}


class Handler:
    """Serves one route. A use case with a parameter that cannot be provided fails here, at start-up."""

    def __init__(self, route: Route) -> None:
        self._route = route
        self._signature = Signature(route)
        self._providers = {
            name: _PROVIDED.get(name) or _PROVIDED[hint] for name, hint in self._signature.context.items()
        }

    async def handle(self, request: web.Request) -> web.StreamResponse:
        """Check who calls, read the arguments, run the use case and answer."""
        hub, route = request.app[HUB], self._route
        visitor = await hub.authenticator.caller_of(request)
        authorize(visitor, route.access)
        if visitor is not None and route.method != "GET":
            visitor.check_may_write()
        name = visitor.name if visitor else f"at {request.remote}"
        with waiting_in(reader(name)):
            if route.method != "GET" or not route.prefix:  # no bound keeps anyone from a halt, or from a health check
                return await self._answer(request, visitor, name)
            with hub.reads.one_more(name):
                await pace()
                return await self._answer(request, visitor, name)

    async def _answer(self, request: web.Request, visitor: Caller | None, who: str) -> web.StreamResponse:
        hub, route, inputs = request.app[HUB], self._route, self._signature.inputs
        arguments: dict[str, Any] = {}
        for part, (name, hint) in self._signature.path.items():
            text = request.match_info[part]
            arguments[name] = parse_values({"day": text}, _DayInPath).day if hint is date else _clean(text)
        if "query" in inputs:
            arguments[inputs["query"][0]] = parse_values(_query_values(request), inputs["query"][1], from_text=True)
        elif request.query and route.prefix:
            raise invalid(f"Unknown field {quoted(next(iter(request.query)))}; this route takes no query.")
        call = Call(request, hub, visitor, await _read_body(request) if "body" in inputs else b"")
        call.check_credential()
        if "body" in inputs:
            arguments[inputs["body"][0]] = parse_json(
                call.data.removeprefix(b"\xef\xbb\xbf") or b"{}", inputs["body"][1]
            )
        answer = route.use_case(**arguments, **{name: provide(call) for name, provide in self._providers.items()})
        if inspect.isawaitable(answer):
            answer = await answer
        if isinstance(answer, web.StreamResponse):
            return answer
        stall_seconds = hub.platform.limits.stall_seconds
        if isinstance(answer, File):
            with nullcontext() if isinstance(answer.content, bytes) else hub.downloads.one_more(who):
                return await send_file(request, answer, stall_seconds)
        status = next((status for status, fits in route.also.items() if fits(answer)), route.status)
        if long_lists(answer):
            return await send_file(request, File(encode_in_pieces(answer), "application/json"), stall_seconds, status)
        return json_response(answer, status)


def json_response(answer: object, status: int = 200) -> web.Response:
    return web.Response(body=encode(answer), status=status, content_type="application/json")


class _DayInPath(Input):
    day: Day


def _clean(text: str) -> str:
    if not text.isprintable():
        raise invalid(f"{quoted(text)} in the address holds characters that no name has.")
    return text


def _query_values(request: web.Request) -> dict[str, str]:
    for name in request.query:
        if len(request.query.getall(name)) > 1:
            raise invalid(f"The query gives {quoted(name)} twice; give it once.")
    # An empty filter is no filter. But a write must not pass over `?dry_run` and act.
    return {name: value for name, value in request.query.items() if value or request.method not in ("GET", "HEAD")}


async def _read_body(request: web.Request) -> bytes:
    limit = request.client_max_size
    too_large = Refusal("too_large", f"The body is too large; send at most {limit} bytes.")
    if (request.content_length or 0) > limit:
        raise too_large
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            return await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise too_large from None
    except (TimeoutError, web.RequestPayloadError):
        raise invalid(f"The body was damaged, or did not arrive within {_BODY_SECONDS} seconds.") from None
