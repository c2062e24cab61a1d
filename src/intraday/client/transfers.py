"""Transferring long-term rights."""

import msgspec

from intraday.client.arguments import When, Whole
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Transfer


class Transfers(Subject):
    """The Client's calls for transfers."""

    async def transfer(self, cai: str, receiver: str, first_day: When, last_day: When, mw: Whole) -> Transfer:
        """Offer part of a paid right to another participant. An operator's is final at once."""
        body = {"cai": cai, "receiver": receiver, "first_day": first_day, "last_day": last_day, "mw": mw}
        return msgspec.convert(await self._api().call("POST", "/transfers", body), Transfer)

    async def confirm_transfer(self, id: str) -> Transfer:
        """Take a transfer offered to you. This is final."""
        return await self._answer_transfer(id, "confirmed")

    async def decline_transfer(self, id: str) -> Transfer:
        """Turn down a transfer offered to you."""
        return await self._answer_transfer(id, "declined")

    async def withdraw_transfer(self, id: str) -> Transfer:
        """Take back a transfer of yours that has not been confirmed."""
        return await self._answer_transfer(id, "withdrawn")

    async def transfers(
        self,
        *,
        cai: str | None = None,
        status: str | None = None,
        direction: str | None = None,
        month: When | None = None,
    ) -> list[Transfer]:
        """The transfers that you have given or received."""
        found = self._api().items("/transfers", "transfers", cai=cai, status=status, direction=direction, month=month)
        return [msgspec.convert(each, Transfer) async for each in found]

    async def _answer_transfer(self, key: str, status: str) -> Transfer:
        return msgspec.convert(await self._api().call("PATCH", path_of("transfers", key), {"status": status}), Transfer)
