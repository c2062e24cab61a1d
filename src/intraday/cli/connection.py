"""A running server as a command sees it: blocking calls, and days by the platform's clock."""

import json
from collections.abc import Iterable
from contextlib import aclosing
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from intraday.cli.display import say, with_times
from intraday.cli.options import parse_day
from intraday.market.days import ONE_DAY, DeliveryDay, delivery_day
from intraday.market.instants import day_of, parse_instant
from intraday.market.refusals import invalid, quoted

if TYPE_CHECKING:
    from ssl import SSLContext

    from intraday.client.client import Client

Json = dict[str, Any]
NULL = object()

_PATIENCE_SECONDS = 3
_SILENCE_SECONDS = 60


class Server:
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
        self._runner = asyncio.Runner()
        self.run = self._runner.run

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._runner:
            self.run(self.http.close())

    def client(self) -> "Client":
        from intraday.client.client import Client

        endpoint = self._endpoint
        return Client(endpoint.url, endpoint.token, ssl=endpoint.ssl, patience_seconds=_PATIENCE_SECONDS)

    def call(self, method: str, *parts: object, body: Json | bytes | None = None, **query: object) -> Json:
        """Fields of the body and the query that are None are left out; NULL sends a null. Bytes are a file."""
        from intraday.client.http import path_of

        if isinstance(body, dict):
            body = {name: None if value is NULL else value for name, value in body.items() if value is not None}
        self.unanswered_write = method != "GET" and "dry_run" not in query
        answer: Json = self.run(self.http.call(method, path_of(*parts), body, **query))
        self.unanswered_write = False
        return answer

    def items(self, *parts: str, field: str | None = None, most: int | None = None, **query: object) -> list[Json]:
        """A paged list, to its end or to `most` items."""
        from intraday.client.http import path_of

        async def collect() -> list[Json]:
            found = []
            async with aclosing(self.http.items(path_of(*parts), field or parts[-1], **query)) as items:
                async for item in items:
                    found.append(item)
                    if len(found) == most:
                        break
            return found

        return self.run(collect())

    def show(self, answer: object, lines: Iterable[str]) -> None:
        """Print the answer for a program, or the lines for a person."""
        if self.as_json:
            say(json.dumps(answer, default=str))
        else:
            say(*lines)

    @cached_property
    def today(self) -> date:
        return day_of(parse_instant(self.call("GET", "time")["now"]))

    def day(self, text: str) -> date:
        return parse_day(text, self.today)

    def day_filter(self, text: str | None) -> date | None:
        return None if text is None else self.day(text)

    @cached_property
    def borders(self) -> dict[str, Json]:
        """By direction."""
        borders = self.call("GET", "borders")["borders"]
        return {"-".join(each["name"].split("-")[::step]): each for each in borders for step in (1, -1)}

    def direction(self, text: str) -> str:
        if text.upper() not in self.borders:
            raise invalid(f"There is no direction {quoted(text)}; use one of {', '.join(self.borders)}.")
        return text.upper()

    def direction_filter(self, text: str | None) -> str | None:
        return None if text is None else self.direction(text)

    def delivery(self, direction: str, day: date | str) -> DeliveryDay:
        return delivery_day(date.fromisoformat(str(day)), self.borders[direction]["resolution_minutes"])

    def periods_of(self, subject: Json) -> str:
        """The periods of a request, restriction or curtailment, with their clock times."""
        direction = subject.get("direction") or subject["directions"][0]
        noun = "period" if len(subject["periods"]) == 1 else "periods"
        return f"{noun} {with_times(subject['periods'], self.delivery(direction, subject['day']))}"

    def open_days(self, direction: str) -> dict[date, int]:
        """The days for which requests are taken now, each with its first open period."""
        days = (self.today, self.today + ONE_DAY)
        firsts = {day: self.call("GET", "capacity", direction, day)["first_open_period"] for day in days}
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
