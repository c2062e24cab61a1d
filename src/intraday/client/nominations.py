"""Nominations in the client."""

from collections.abc import Iterable
from datetime import date

import msgspec

from intraday.api.nominations import NewNomination
from intraday.client.errors import checked
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Nomination


class Nominations(Subject):
    """The Client's calls for nominations."""

    async def nominate(
        self, cai: str, day: date | str, counterpart: str, mw: Iterable[int], *, direction: str | None = None
    ) -> Nomination:
        """Send or correct your side's values for the whole day. `counterpart` is the other side's EIC."""
        values = list(mw) if isinstance(mw, Iterable) else mw
        body = checked(NewNomination, counterpart=counterpart, mw=values, direction=direction)
        return msgspec.convert(await self._api().call("PUT", path_of("nominations", cai, day), body), Nomination)

    async def nominations(
        self, day: date | str, *, direction: str | None = None, cai: str | None = None, mismatched: bool = False
    ) -> list[Nomination]:
        """The nominations to which you are a side; with `mismatched`, only where the two sides differ."""
        query = {"day": day, "direction": direction, "cai": cai, "mismatched": "true" if mismatched else None}
        found = self._api().items("/nominations", "nominations", **query)
        return [msgspec.convert(each, Nomination) async for each in found]
