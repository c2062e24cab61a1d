"""The client's reads over HTTP. Each subject is a base class of Client in a module of its own, like this one."""

from datetime import date, datetime

import msgspec

from intraday.client.http import Http, path_of
from intraday.client.values import Alarm, Capacity, Right


class Subject:
    """What a subject's methods need of the Client."""

    def _api(self) -> Http:
        raise NotImplementedError


class Reads(Subject):
    """The Client's calls for the time, the book, rights and alarms."""

    async def time(self) -> datetime:
        """The platform's time, which decides gates. In a simulated market it is not the time of day."""
        return datetime.fromisoformat((await self._api().call("GET", "/time"))["now"])

    async def capacity(self, direction: str, day: date | str) -> Capacity:
        """The figures behind the IdATC."""
        return msgspec.convert(await self._api().call("GET", path_of("capacity", direction, day)), Capacity)

    async def rights(self, direction: str | None = None, day: date | str | None = None) -> list[Right]:
        """Your rights, from all pages."""
        found = self._api().items("/rights", "rights", direction=direction, day=day)
        return [msgspec.convert(right, Right) async for right in found]

    async def alarms(self) -> list[Alarm]:
        """Your alarms, the most urgent kind first."""
        return msgspec.convert((await self._api().call("GET", "/alarms"))["alarms"], list[Alarm])

    async def acknowledge(self, id: str) -> Alarm:
        """Say that you have seen an alarm. News then leaves the list."""
        return msgspec.convert(await self._api().call("POST", path_of("alarms", id, "acknowledgement")), Alarm)
