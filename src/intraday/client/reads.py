"""The client's reads over HTTP. Each subject is a base class of Client in a module of its own, like this one."""

from datetime import date, datetime

import msgspec
from msgspec import Struct

from intraday.client.http import Http, path_of


class Capacity(Struct, frozen=True, kw_only=True):
    """A direction's book for one day. Each list of MW has a value for every period."""

    direction: str
    day: date
    seq: int
    ntc: list[int | None]
    scheduled: list[int]
    counter_scheduled: list[int]
    allocated: list[int]
    atc: list[int]
    overload: list[int]
    restricted_to: list[int | None]
    halted_periods: list[int]
    first_open_period: int | None


class Right(Struct, frozen=True, kw_only=True):
    """`mw` is what is held in each period of the day, after curtailment."""

    cai: str
    holder: str
    timeframe: str
    direction: str
    day: date
    mw: list[int]
    curtailed_mw: list[int]


class Subject:
    """What a subject's methods need of the Client."""

    def _api(self) -> Http:
        raise NotImplementedError


class Reads(Subject):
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
