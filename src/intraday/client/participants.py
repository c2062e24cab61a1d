"""The register, and a participant's own tokens."""

import msgspec

from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Credit, Json


class Participants(Subject):
    """The Client's calls for who one is, who the others are, and tokens."""

    async def me(self) -> Json:
        """Whom the server takes you for. A participant's `name` is its EIC."""
        return await self._get("me")

    async def participant(self, eic: str | None = None) -> Json:
        """Your registration, and the history of your status. Staff name an EIC."""
        return await self._get("participants", (await self.me())["name"] if eic is None else eic)

    async def credit_limit(self, eic: str | None = None) -> Credit:
        """Your credit limit, and how much of it is free. Staff name an EIC."""
        found = await self._get("participants", (await self.me())["name"] if eic is None else eic, "credit")
        return msgspec.convert(found, Credit)

    async def participants(self) -> list[Json]:
        """The public register."""
        return await self._list("participants")

    async def tokens(self) -> list[Json]:
        """Your tokens and certificates, without their secrets."""
        return await self._list("tokens")

    async def issue_token(self, name: str, scope: str = "full") -> Json:
        """Make a `token` of your own, which is shown only now. With the scope `read` it can change nothing."""
        path = path_of("participants", (await self.me())["name"], "tokens")
        issued: Json = await self._api().call("POST", path, {"name": name, "scope": scope})
        return issued

    async def revoke_token(self, id: str) -> Json:
        """End a token or certificate of yours for good. `also_revoked` lists the tokens that ended with it."""
        revoked: Json = await self._api().call("DELETE", path_of("tokens", id))
        return revoked
