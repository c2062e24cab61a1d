"""How a route is declared and called. Every route states who may call it; there is no default."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar, get_type_hints

from aiohttp import web

from intraday.market.access import Caller
from intraday.market.parsing import parse_json, parse_values
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.values import Day, Input
from intraday.server.auth import Access, authorize, bearer_token
from intraday.server.hub import HUB, Hub
from intraday.service.codec import encode
from intraday.service.platform import Platform
from intraday.service.transaction import Sender

API = "/api/v1"

_BODY_SECONDS = 30

Handler = TypeVar("Handler", bound=Callable[..., Awaitable[Any]])


@dataclass(frozen=True)
class Call:
    request: web.Request
    hub: Hub
    visitor: Caller | None
    data: bytes

    @property
    def platform(self) -> Platform:
        return self.hub.platform

    @property
    def caller(self) -> Caller:
        assert self.visitor is not None, "a route open to anyone must use `visitor`"
        return self.visitor

    @property
    def by_staff(self) -> bool:
        return self.visitor is not None and self.visitor.is_staff

    def check_credential(self) -> None:
        """Once more after a wait, such as for the body."""
        if self.visitor is not None and self.hub.authenticator.is_revoked(self.visitor):
            raise Refusal("unauthorized", "This credential has just been revoked; ask an operator for a valid one.")

    @property
    def sender(self) -> Sender:
        request, secret = self.request, bearer_token(self.request) or b""
        key = request.headers.get("Idempotency-Key")
        if key is None:
            return Sender(self.caller, secret=secret)
        if not 1 <= len(key) <= 200:
            raise invalid("An Idempotency-Key has 1 to 200 characters.")
        content = f"{request.method} {request.raw_path}\n".encode(errors="replace") + self.data
        return Sender(self.caller, key.encode(errors="surrogateescape"), hashlib.sha256(content).hexdigest(), secret)


@dataclass(frozen=True)
class Route:
    """The handler takes the Call, then by name: the path's parts, and a typed `body` and `query` if it has them."""

    method: str
    path: str
    access: Access
    statuses: tuple[int, ...]
    media: Sequence[str]
    handler: Callable[..., Awaitable[Any]]
    types: dict[str, Any]
    takes_file: bool
    """The handler reads the body itself, and may also refuse in its `media`."""

    async def handle(self, request: web.Request) -> web.StreamResponse:
        hub = request.app[HUB]
        visitor = await hub.authenticator.caller_of(request)
        authorize(visitor, self.access)

        arguments: dict[str, Any] = {
            name: parse_values({"day": text}, _DayInPath).day if self.types[name] is date else _clean(text)
            for name, text in request.match_info.items()
        }
        if "query" in self.types:
            arguments["query"] = parse_values(_query_values(request), self.types["query"], from_text=True)
        elif request.query and self.path.startswith(API):
            raise invalid(f"Unknown field {quoted(next(iter(request.query)))}; this route takes no query.")
        data = await _read_body(request) if "body" in self.types else b""
        call = Call(request, hub, visitor, data)
        call.check_credential()
        if "body" in self.types:
            arguments["body"] = parse_json(data.removeprefix(b"\xef\xbb\xbf") or b"{}", self.types["body"])

        answer = await self.handler(call, **arguments)
        return answer if isinstance(answer, web.StreamResponse) else json_response(answer, self.statuses[0])


ROUTES: list[Route] = []


def route(
    method: str,
    path: str,
    access: Access,
    status: int = 200,
    prefix: str = API,
    *,
    also: Sequence[int] = (),
    media: Sequence[str] = (),
    takes_file: bool = False,
) -> Callable[[Handler], Handler]:
    """For a handler that builds some responses itself, `also` and `media` say their statuses and types."""

    def register(handler: Handler) -> Handler:
        types = get_type_hints(handler)
        ROUTES.append(Route(method, prefix + path, access, (status, *also), media, handler, types, takes_file))
        return handler

    return register


def json_response(answer: object, status: int = 200) -> web.Response:
    return web.Response(body=encode(answer), status=status, content_type="application/json")


def xml_response(document: bytes, status: int = 200) -> web.Response:
    return web.Response(body=document, status=status, content_type="application/xml")


class RefusalInXml(Refusal):
    """A refusal whose answer is a document, with the status and headers that its code always has."""

    def __init__(self, refusal: Refusal, document: bytes) -> None:
        super().__init__(refusal.code, refusal.message, **refusal.details)
        self.document = document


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
    return {name: value for name, value in request.query.items() if value or request.method != "GET"}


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
