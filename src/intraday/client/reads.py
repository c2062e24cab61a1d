"""The client's reads over HTTP. Each subject is a base class of Client in a module of its own, like this one."""

from datetime import datetime
from typing import Any

import msgspec

from intraday.client.arguments import When, day_from
from intraday.client.http import Http, path_of
from intraday.client.values import Capacity, Json, Right


class Subject:
    """What a subject's methods need of the Client."""

    def _api(self) -> Http:
        raise NotImplementedError

    async def _get(self, *parts: object, **query: object) -> Json:
        answer: Json = await self._api().call("GET", path_of(*parts), **query)
        return answer

    async def _list(self, *parts: str, field: str | None = None, **query: object) -> list[Any]:
        """All pages of a list, whose field is by default named like the route."""
        return [each async for each in self._api().items(path_of(*parts), field or parts[-1], **query)]


class Reads(Subject):
    """The Client's calls for the time, the book, rights and interventions."""

    async def time(self) -> datetime:
        """The platform's time, which decides gates. In a simulated market it is not the time of day."""
        return datetime.fromisoformat((await self._get("time"))["now"])

    async def capacity(self, direction: str, day: When, *, at: When | None = None) -> Capacity:
        """The figures behind the IdATC: now, or as they were at an instant."""
        return msgspec.convert(await self._get("capacity", direction, day_from(day), at=at), Capacity)

    async def summary(self, direction: str, day: When) -> Json:
        """The public totals of a day's intraday allocation."""
        return await self._get("capacity", direction, day_from(day), "summary")

    async def rights(
        self, direction: str | None = None, day: When | None = None, *, timeframe: str | None = None
    ) -> list[Right]:
        """Your rights, from all pages."""
        found = await self._list("rights", direction=direction, day=day, timeframe=timeframe)
        return msgspec.convert(found, list[Right])

    async def restrictions(
        self, direction: str | None = None, day: When | None = None, *, status: str | None = None
    ) -> list[Json]:
        """Halts, and caps on what is still granted."""
        return await self._list("restrictions", direction=direction, day=day, status=status)

    async def restriction(self, id: str) -> Json:
        """One restriction by its id."""
        return await self._get("restrictions", id)

    async def curtailments(self, direction: str | None = None, day: When | None = None) -> list[Json]:
        """The published curtailments: totals and reasons. What you have lost is in your `rights`."""
        return await self._list("curtailments", direction=direction, day=day)

    async def notices(self) -> list[Json]:
        """The operators' messages to everyone, oldest first."""
        return await self._list("notices")
