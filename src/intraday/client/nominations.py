"""Nominations in the client."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from intraday.client.errors import checked
from intraday.client.http import path_of
from intraday.client.reads import Subject


class Nomination(Struct, frozen=True, kw_only=True):
    """What a holder and one counterpart have sent under a right. A side that has sent nothing has None."""

    cai: str
    day: date
    direction: str
    timeframe: str
    holder: str
    counterpart: str
    status: str
    holder_mw: list[int] | None
    counterpart_mw: list[int] | None
    wrong_direction: list[str]
    mismatched_periods: list[int]
    confirmed_mw: list[int | None]
    curtailed_mw: list[int]


class _Sent(Struct):
    counterpart: str
    mw: Annotated[list[int], Meta(description="a list of whole MW, one for each period of the day")]
    direction: str | None


class Nominations(Subject):
    async def nominate(
        self, cai: str, day: date | str, counterpart: str, mw: Iterable[int], *, direction: str | None = None
    ) -> Nomination:
        """Send or correct your side's values for the whole day. `counterpart` is the other side's EIC."""
        values = list(mw) if isinstance(mw, Iterable) else mw
        body = checked(_Sent, counterpart=counterpart, mw=values, direction=direction)
        return msgspec.convert(await self._api().call("PUT", path_of("nominations", cai, day), body), Nomination)

    async def nominations(
        self, day: date | str, *, direction: str | None = None, cai: str | None = None, mismatched: bool = False
    ) -> list[Nomination]:
        """Those to which you are a side; with `mismatched`, only where the two sides differ."""
        query = {"day": day, "direction": direction, "cai": cai, "mismatched": "true" if mismatched else None}
        found = self._api().items("/nominations", "nominations", **query)
        return [msgspec.convert(each, Nomination) async for each in found]
