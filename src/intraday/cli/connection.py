"""A running server as a command sees it: blocking calls, and days by the platform's clock."""

import json
from collections.abc import Iterable, Iterator
from contextlib import aclosing, contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import msgspec

from intraday.api.book import Capacity
from intraday.api.platform import Time
from intraday.cli.answers import decode
from intraday.cli.display import say
from intraday.cli.editions import read_borders
from intraday.cli.options import parse_day
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY, DeliveryDay
from intraday.market.instants import day_of, parse_instant
from intraday.market.periods import in_words, parse_periods
from intraday.market.refusals import invalid, quoted

if TYPE_CHECKING:
    from ssl import SSLContext

    from intraday.client.client import Client

Json = dict[str, Any]
NULL = object()
"""Stands for a null in a body, where None leaves the field out."""
T = TypeVar("T")

_PATIENCE_SECONDS = 3
_SILENCE_SECONDS = 60


class Server:
    """The server that a command talks to, and the command's output. Use it with `with`."""

    def __init__(
        self,
        url: str,
        token: str | None,
        ca: Path | None,
        client_cert: Path | None,
        client_key: Path | None,
        as_json: bool,
    ) -> None:
        import asyncio

        from intraday.client.endpoint import Endpoint
        from intraday.client.http import Http

        self.as_json = as_json
        self.unanswered_write = False
        self._endpoint = Endpoint(url, token, _tls(ca, client_cert, client_key), _PATIENCE_SECONDS, _SILENCE_SECONDS)
        self.http = Http(self._endpoint)
        self._as_sent: dict[int, tuple[object, object]] = {}
        """Each decoded answer and its JSON, by the answer's `id`, which stays unique while it is held here."""
        self._runner = asyncio.Runner()
        self.run = self._runner.run

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._runner:
            self.run(self.http.close())

    def client(self) -> "Client":
        """A websocket client with the same address and credentials, not yet opened."""
        from intraday.client.client import Client

        endpoint = self._endpoint
        return Client(endpoint.url, endpoint.token, ssl=endpoint.ssl, patience_seconds=_PATIENCE_SECONDS)

    def call(self, shape: type[T], method: str, *parts: object, body: Json | bytes | None = None, **query: object) -> T:
        """Call a route, and read its answer as `shape`. Fields that are None are left out. Bytes are a file."""
        from intraday.client.http import path_of

        if isinstance(body, dict):
            body = {name: None if value is NULL else value for name, value in body.items() if value is not None}
        self.unanswered_write = method != "GET" and "dry_run" not in query
        answer = self._decode(self.run(self.http.call(method, path_of(*parts), body, **query)), shape)
        self.unanswered_write = False
        return answer

    def items(
        self, shape: type[T], *parts: str, field: str | None = None, most: int | None = None, **query: object
    ) -> list[T]:
        """A paged list, to its end or to `most` items."""
        from intraday.client.http import path_of

        async def collect() -> list[T]:
            found = []
            async with aclosing(self.http.items(path_of(*parts), field or parts[-1], **query)) as items:
                async for item in items:
                    found.append(self._decode(item, shape))
                    if len(found) == most:
                        break
            return found

        return self.run(collect())

    @contextmanager
    def _reading(self) -> Iterator[None]:
        from intraday.client.errors import Unreachable

        try:
            yield
        except msgspec.ValidationError as error:
            raise Unreachable(self._endpoint.url, f"its answer could not be read ({error}).") from None

    def _decode(self, sent: object, shape: type[T]) -> T:
        with self._reading():
            answer = decode(sent, shape)
        self._as_sent[id(answer)] = answer, sent
        return answer

    def _to_json(self, value: object) -> object:
        return self._as_sent[id(value)][1] if isinstance(value, msgspec.Struct) else str(value)

    def show(self, answer: object, lines: Iterable[str]) -> None:
        """Print the lines for a person or, with --json, the answer as the server sent it."""
        if self.as_json:
            say(json.dumps(answer, default=self._to_json))
        else:
            say(*lines)

    @cached_property
    def today(self) -> date:
        """Today by the platform's clock, which may be simulated."""
        return day_of(parse_instant(self.call(Time, "GET", "time").now))

    def day(self, text: str) -> date:
        """The day that the user typed, such as 2027-01-15 or `tomorrow`."""
        return parse_day(text, self.today)

    def day_filter(self, text: str | None) -> date | None:
        """The day that the user typed, or None if the option was left out."""
        return None if text is None else self.day(text)

    @cached_property
    def borders(self) -> dict[str, Border]:
        """The server's borders as the command found them, each under both of its directions."""
        with self._reading():
            return self.run(read_borders(self.http))

    def direction(self, text: str) -> str:
        """The direction that the user typed, in capitals. One that the server lacks is refused."""
        if text.upper() not in self.borders:
            raise invalid(f"There is no direction {quoted(text)}; use one of {', '.join(self.borders)}.")
        return text.upper()

    def direction_filter(self, text: str | None) -> str | None:
        """The direction that the user typed, or None if the option was left out."""
        return None if text is None else self.direction(text)

    def delivery(self, direction: str, day: date) -> DeliveryDay:
        """A day's periods, by the rules that the direction's border has for that day."""
        return self.borders[direction].day(day)

    def periods_of(self, direction: str, day: date, periods: list[int]) -> str:
        """The periods of a request, restriction or curtailment, with their clock times."""
        return in_words(periods, self.delivery(direction, day))

    def periods(self, text: str | None, direction: str, day: date) -> list[int] | None:
        """The periods that the user typed, by number or by time; None if the option was left out."""
        return None if text is None else parse_periods(text, self.delivery(direction, day))

    def open_days(self, direction: str) -> dict[date, int]:
        """The days for which requests are taken now, each with its first open period."""
        days = (self.today, self.today + ONE_DAY)
        firsts = {day: self.call(Capacity, "GET", "capacity", direction, day).first_open_period for day in days}
        return {day: period for day, period in firsts.items() if period}


def _tls(ca: Path | None, certificate: Path | None, key: Path | None) -> "SSLContext | None":
    import ssl

    if key and not certificate:
        raise invalid("--client-key needs --client-cert.")
    if not (ca or certificate):
        return None
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise invalid(f"--ca must be a file of PEM certificates: {error.strerror}.") from None
    try:
        if certificate:
            context.load_cert_chain(certificate, key)
    except OSError as error:
        raise invalid(
            f"--client-cert and --client-key must be a PEM certificate and its key: {error.strerror}."
        ) from None
    return context
