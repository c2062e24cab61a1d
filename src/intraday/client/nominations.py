"""Nominations in the client."""

import msgspec

from intraday.api.nominations import NewNomination
from intraday.client.arguments import When, Whole, Wholes, day_from
from intraday.client.errors import checked
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Default, Json, Nomination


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

    async def position(self, day: When) -> Json:
        """What you hold, have nominated and have matched in each period, and the rights that are `unnominated`."""
        return await self._get("position", day=day)

    async def set_default_nomination(self, direction: str, timeframe: str, counterpart: str) -> Default:
        """Have your rights count as nominated in full with this EIC, unless you send other values."""
        return await self._default(
            "PUT", "default-nominations", direction, timeframe, body={"counterpart": counterpart}
        )

    async def end_default_nomination(self, direction: str, timeframe: str) -> Default:
        """Go back to nominating each right. Periods whose gate has closed keep the default."""
        return await self._default("DELETE", "default-nominations", direction, timeframe)

    async def default_nominations(self) -> list[Default]:
        """The default nominations that are in force."""
        return msgspec.convert(await self._list("default-nominations", field="default_nominations"), list[Default])

    async def set_default_acceptance(self, direction: str, timeframe: str, holder: str) -> Default:
        """As a counterpart, accept whatever this holder nominates with you, unless you send other values."""
        return await self._default("PUT", "default-acceptances", direction, timeframe, holder)

    async def end_default_acceptance(self, direction: str, timeframe: str, holder: str) -> Default:
        """Go back to sending your side for each of this holder's rights."""
        return await self._default("DELETE", "default-acceptances", direction, timeframe, holder)

    async def default_acceptances(self) -> list[Default]:
        """The default acceptances that are in force."""
        return msgspec.convert(await self._list("default-acceptances", field="default_acceptances"), list[Default])

    async def _default(self, method: str, *parts: str, body: Json | None = None) -> Default:
        return msgspec.convert(await self._api().call(method, path_of(*parts), body), Default)

    async def breaches(self, year: Whole | None = None) -> list[Json]:
        """For each border, the `hours` in which you left intraday rights unused; by default this year's."""
        return await self._list("breaches", year=year)

    async def exclusions(self) -> list[Json]:
        """Your exclusions for too many breaches, those that are only proposed too."""
        return await self._list("exclusions")
