"""The object that a bot holds."""

import asyncio
import secrets
from collections.abc import AsyncGenerator, Callable, Mapping, Set
from ssl import SSLContext
from typing import Self

from intraday.client.alarms import Alarms
from intraday.client.arguments import When, Whole, Wholes, plain, whole_from
from intraday.client.auctions import Auctions
from intraday.client.deadlines import PlatformClock, lifetime_of, ticks
from intraday.client.endpoint import Endpoint
from intraday.client.errors import ClientError, JournalRewound, Refused, checked
from intraday.client.feed import Feed, Start
from intraday.client.files import Files
from intraday.client.http import Http
from intraday.client.link import Link, Message, log
from intraday.client.nominations import Nominations
from intraday.client.participants import Participants
from intraday.client.reads import Reads
from intraday.client.requests import RequestOp, Requests
from intraday.client.settlement import Settlement
from intraday.client.times import Times
from intraday.client.transfers import Transfers
from intraday.client.values import Atc, Result
from intraday.client.watches import SubscribeOp, Watches


class Client(Reads, Times, Alarms, Auctions, Nominations, Settlement, Transfers, Participants, Files):
    """A connection to an intraday server that mends itself. Use it with `async with`.

    `patience_seconds` is how long the first connection, or an HTTP call, is tried again. A connection on which
    nothing arrives for `silence_seconds` is given up for a new one. `on_rewind` is called when the server says
    that its journal has lost records.
    """

    def __init__(
        self,
        url: str,
        token: str | None = None,
        *,
        ssl: SSLContext | None = None,
        patience_seconds: float = 10,
        silence_seconds: float = 20,
        on_rewind: Callable[[], object] | None = None,
    ) -> None:
        self._endpoint = Endpoint(url, token, ssl, patience_seconds, silence_seconds)
        self._on_rewind = on_rewind
        self._http = Http(self._endpoint, plain)
        self._link = Link(
            self._endpoint, on_connect=self._resume, on_message=self._receive, on_rewind=self._rewound, on_end=self._end
        )
        self._other_links = set()
        self._clock = PlatformClock(lambda: self._get("time"))
        self._turn = asyncio.Lock()
        self._requests = Requests(self._link)
        self._watches = Watches(self._link)

    async def __aenter__(self) -> Self:
        await self._link.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        try:
            await self._link.close()
            while self._other_links:
                await self._other_links.pop().close()
        finally:
            await self._http.close()

    @property
    def connected(self) -> bool:
        """False while the client is reconnecting, when the last IdATC may be out of date."""
        return self._link.connected

    async def request(
        self,
        direction: str,
        day: When,
        periods: Wholes,
        mw: Whole | Wholes,
        *,
        min_mw: Whole | None = None,
        id: str | None = None,
        ttl_seconds: float | None = None,
        valid_until: When | None = None,
    ) -> Result:
        """Ask for capacity, and wait for the decision however often the request has to be sent.

        Several values as `mw` are a profile, one for each of `periods`. A request that reaches the platform more
        than `ttl_seconds` after this call, or after `valid_until`, is rejected as `expired`.

        Cancelling the wait stops the resending, but a request that has left may still be granted. To find out,
        ask again with the same `id`.
        """
        start, key = ticks(), secrets.token_hex(12) if id is None else id
        where = {"direction": direction, "day": day, "periods": periods}
        op = checked(RequestOp, id=key, **where, mw=mw, min_mw=min_mw, valid_until=valid_until)
        if isinstance(op.mw, int):
            op.min_mw = op.min_mw or op.mw
        elif isinstance(periods, Set):
            raise Refused("invalid_request", "`periods`: a set has no order; give a profile's periods as a list.")
        if ttl_seconds is not None and valid_until is not None:
            raise Refused("invalid_request", "Give `ttl_seconds` or `valid_until`, not both.")
        async with self._turn:  # while one asks for the time, later requests must not overtake it
            if ttl_seconds is not None:
                op.valid_until = await self._clock.deadline(start, lifetime_of(ttl_seconds))
            answered = self._requests.submit(op)
        return await answered

    def watch(self, direction: str | None = None, day: When | None = None) -> AsyncGenerator[Atc, None]:
        """The IdATC now and after each change. Without `day`, of every open day; without `direction`, of all."""
        return self._watches.watch(checked(SubscribeOp, id=secrets.token_hex(8), direction=direction, day=day))

    def follow(self, after: Mapping[str, int] | None = None) -> Feed:
        """Your own and public events: from now on or, with a token, after the `cursors` of an earlier feed."""
        cursors = {journal: whole_from(seq) for journal, seq in dict(after or {}).items()}
        return Feed(self._endpoint, checked(Start, after=cursors).after)

    def _api(self) -> Http:
        self._link.check_open()
        return self._http

    def _resume(self) -> None:
        self._clock.forget()
        self._requests.send_again()
        self._watches.subscribe_again()

    async def _receive(self, message: Message) -> None:
        match message.get("type"):
            case "result":
                self._requests.receive(message)
            case "atc":
                self._watches.receive_state(message)
            case "heartbeat":
                self._clock.note(message["now"])
            case "error":
                self._requests.receive(message)
                self._watches.receive_error(message)

    def _rewound(self) -> None:
        log.error("%s", JournalRewound({}))
        if self._on_rewind is not None:
            asyncio.get_running_loop().call_soon(self._on_rewind)

    def _end(self, error: ClientError) -> None:
        self._requests.fail(error)
        self._watches.fail(error)
