"""Alarms in the client, read or pushed."""

import asyncio
from collections.abc import AsyncGenerator

import msgspec

from intraday.api.messages import FollowOp
from intraday.client.endpoint import Backoff, Endpoint
from intraday.client.errors import PASSING, refusal_in
from intraday.client.http import path_of
from intraday.client.link import Link, Message
from intraday.client.reads import Subject
from intraday.client.values import Alarm


class _Pushes:
    """The latest list of alarms. It has a connection of its own, since lists come only together with a feed."""

    def __init__(self, endpoint: Endpoint, latest: list[Alarm]) -> None:
        self._latest = latest
        self._woken = asyncio.Event()
        self._backoff = Backoff()
        self.link = Link(
            endpoint,
            on_connect=self._follow,
            on_message=self._receive,
            on_rewind=lambda: None,
            on_end=lambda _: self._woken.set(),
        )

    def _follow(self) -> None:
        self.link.send(FollowOp("alarms"))

    async def _receive(self, message: Message) -> None:
        if message.get("type") == "alarms":
            self._latest = msgspec.convert(message["alarms"], list[Alarm])
            self._woken.set()
        elif message.get("type") == "error":
            if (refusal := refusal_in(message)).code not in PASSING:
                raise refusal
            await asyncio.sleep(self._backoff.delay(refusal))
            self._follow()

    async def other_than(self, known: list[Alarm] | None) -> list[Alarm]:
        """The latest list, once it differs from the one that is known."""
        self.link.check_open()
        while self._latest == known:
            self._woken.clear()
            await self._woken.wait()
            self.link.check_open()
        return self._latest


class Alarms(Subject):
    """The Client's calls for alarms."""

    _endpoint: Endpoint
    _other_links: set[Link]
    """The Client closes these with its own."""

    async def alarms(self) -> list[Alarm]:
        """Your alarms, the most urgent kind first."""
        return msgspec.convert((await self._get("alarms"))["alarms"], list[Alarm])

    async def acknowledge(self, id: str) -> Alarm:
        """Say that you have seen an alarm. News then leaves the list."""
        return msgspec.convert(await self._api().call("POST", path_of("alarms", id, "acknowledgement")), Alarm)

    async def watch_alarms(self) -> AsyncGenerator[list[Alarm], None]:
        """All your alarms, now and after each change. A slow reader gets only the latest list."""
        pushes, known = _Pushes(self._endpoint, await self.alarms()), None
        await pushes.link.open()
        self._other_links.add(pushes.link)
        try:
            self._api()  # the Client may have closed while this was connecting
            while True:
                known = await pushes.other_than(known)
                yield list(known)
        finally:
            self._other_links.discard(pushes.link)
            await pushes.link.close()
