"""The HTTP API, for the client and the command line. It knows no route, only how each is called."""

import asyncio
import io
import secrets
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import quote, urlencode

import msgspec

from intraday.client.endpoint import Backoff, Endpoint
from intraday.client.errors import Refused, Unreachable, failure_of, not_utf8, refusing
from intraday.market.parsing import UNREADABLE

if TYPE_CHECKING:
    import aiohttp

T = TypeVar("T")

_PASSING_STATUSES = frozenset({429, 502, 503, 504})
_CHUNK_BYTES = 1 << 16


def path_of(*parts: object) -> str:
    """A route from its parts, none of which can reach into another."""
    return "".join("/" + quote(str(part), safe="", errors="replace").replace(".", "%2E") for part in parts)


class Http:
    """Calls to one server, each tried again after a passing failure for as long as the endpoint's patience lasts.

    `prepare` is applied to the fields of each query, and of each body that is a dict.
    """

    def __init__(self, endpoint: Endpoint, prepare: Callable[[dict[str, object]], dict[str, object]] = dict) -> None:
        self._endpoint = endpoint
        self._prepare = prepare
        self._session: aiohttp.ClientSession | None = None

    async def close(self) -> None:
        """Close the connections, if any were opened."""
        if self._session is not None:
            await self._session.close()

    async def call(self, method: str, path: str, body: object = None, **query: object) -> Any:
        """The decoded answer. Every attempt of a write carries the same Idempotency-Key, so it acts once."""

        async def read(response: "aiohttp.ClientResponse") -> Any:
            try:
                return msgspec.json.decode(await response.read())
            except UNREADABLE:
                raise Unreachable(self._endpoint.url, "its answer was not JSON.") from None

        return await self._send(method, path, body, query, read)

    async def items(self, path: str, field: str, **query: object) -> AsyncGenerator[Any, None]:
        """Every item of a paged list."""
        after = None
        while True:
            page = await self.call("GET", path, None, **query, after=after)
            for item in page[field]:
                yield item
            if (after := page["next"]) is None:
                return

    async def download(self, path: str, **query: object) -> AsyncIterator[bytes]:
        """A long answer, piece by piece. If it breaks off, this raises."""
        import aiohttp

        async def keep(response: "aiohttp.ClientResponse") -> "aiohttp.ClientResponse":
            return response

        async with await self._send("GET", path, None, query, keep) as response:
            try:
                async for chunk in response.content.iter_chunked(_CHUNK_BYTES):
                    yield chunk
            except (aiohttp.ClientError, OSError):
                raise Unreachable(self._endpoint.url, "the download broke off.") from None

    async def _send(
        self,
        method: str,
        path: str,
        body: object,
        query: dict[str, object],
        read: Callable[["aiohttp.ClientResponse"], Awaitable[T]],
    ) -> T:
        import aiohttp
        from yarl import URL

        endpoint = self._endpoint
        with refusing():
            query, body = self._prepare(query), self._prepare(body) if isinstance(body, dict) else body
        if self._session is None:
            silence = endpoint.silence_seconds
            self._session = aiohttp.ClientSession(
                connector=aiohttp.TCPConnector(ssl=endpoint.ssl or True),
                timeout=aiohttp.ClientTimeout(sock_connect=endpoint.patience_seconds, sock_read=silence),
            )
        given = urlencode({name: value for name, value in query.items() if value is not None}, errors="replace")
        url = URL(f"{endpoint.url}/api/v1{path}?{given}", encoded=True)
        headers = endpoint.headers
        if method != "GET":
            headers |= {"Idempotency-Key": secrets.token_hex(16), "Content-Type": "application/json"}
        if isinstance(body, bytes):  # a file; were it XML, the answer would by default be XML too
            headers |= {"Content-Type": "application/octet-stream", "Accept": "application/json"}
        try:
            data = body if body is None or isinstance(body, bytes) else msgspec.json.encode(body)
        except UnicodeError:
            raise not_utf8() from None
        except TypeError as error:
            raise Refused("invalid_request", f"An argument has the wrong type: {error}.") from None

        backoff, deadline = Backoff(), None
        while True:
            failure: Refused | Unreachable
            try:
                content = io.BytesIO(data) if isinstance(body, bytes) and data else data
                response = await self._session.request(
                    method, url, data=content, headers=headers, allow_redirects=False
                )
                if response.status < 300:
                    return await read(response)
                failure = failure_of(endpoint.url, response.status, await response.read())
                if response.status not in _PASSING_STATUSES:
                    raise failure
            except aiohttp.ClientSSLError as error:
                raise endpoint.unreachable(error.os_error) from None
            except (aiohttp.ClientError, OSError) as error:
                failure = endpoint.unreachable(getattr(error, "os_error", error))
            deadline = deadline or monotonic() + endpoint.patience_seconds
            if monotonic() + (delay := backoff.delay(failure)) > deadline:
                raise failure
            await asyncio.sleep(delay)
