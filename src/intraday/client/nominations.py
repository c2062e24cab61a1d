"""Nominations in the client."""

import msgspec

from intraday.api.nominations import NewNomination
from intraday.client.arguments import When, Whole, Wholes, day_from
from intraday.client.errors import checked
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Json, Nomination


class Nominations(Subject):
    """The Client's calls for nominations."""

    async def nominate(
        self, cai: str, day: When, counterpart: str, mw: Wholes, *, direction: str | None = None
    ) -> Nomination:
        """Send or correct your side's values for the whole day. `counterpart` is the other side's EIC."""
        body = checked(NewNomination, counterpart=counterpart, mw=mw, direction=direction)
        sent = await self._api().call("PUT", path_of("nominations", cai, day_from(day)), body)
        return msgspec.convert(sent, Nomination)

    async def nominations(
        self, day: When, *, direction: str | None = None, cai: str | None = None, mismatched: bool = False
    ) -> list[Nomination]:
        """The nominations to which you are a side; with `mismatched`, only where the two sides differ."""
        query = {"day": day, "direction": direction, "cai": cai, "mismatched": "true" if mismatched else None}
        found = self._api().items("/nominations", "nominations", **query)
        return [msgspec.convert(each, Nomination) async for each in found]

    async def breaches(self, year: Whole | None = None) -> list[Json]:
        """For each border, the `hours` in which you left intraday rights unused; by default this year's."""
        return await self._list("breaches", year=year)

    async def exclusions(self) -> list[Json]:
        """Your exclusions for too many breaches, those that are only proposed too."""
        return await self._list("exclusions")
