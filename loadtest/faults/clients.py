"""Bots, subscribers and an operator who carry on through every fault, and keep their own records."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass, field
from itertools import count
from random import Random

import aiohttp
import orjson
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidHandshake

from loadtest.faults.site import DAY, DIRECTION, Site
from loadtest.generator import Exchange, Message
from loadtest.market import Participant

_IN_FLIGHT = 16
_PAUSE_SECONDS = 0.05


@dataclass
class View:
    """What one subscriber has been shown."""

    last: Message | None = None
    seq_fell: bool = False


@dataclass
class Testimony:
    """Each request's first result is in either `connections` or `resent`."""

    connections: list[list[Exchange]] = field(default_factory=list)
    """For each connection, in the order sent: the requests that were answered at their first sending."""
    resent: list[Exchange] = field(default_factory=list)
    repeats: list[tuple[Message, Message]] = field(default_factory=list)
    """A result, and the one that its request got when it was sent once more."""
    views: list[View] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    errors: Counter[str] = field(default_factory=Counter)
    close_codes: Counter[int | None] = field(default_factory=Counter)
    results: int = 0


class Clients:
    def __init__(self, site: Site) -> None:
        self.testimony = Testimony()
        self.stopping = False
        """Nothing new is asked for, but whatever is unanswered is still sent until it is answered."""
        self._site = site

    async def trade(self, participant: Participant, random: Random) -> None:
        told, numbers = self.testimony, count()
        unanswered: dict[str, Message] = {}
        answered: list[Exchange] = []
        while unanswered or not self.stopping:
            with self._surviving():
                async with self._socket(random, participant) as socket:
                    in_order: list[Exchange] = []
                    told.connections.append(in_order)
                    while unanswered or not self.stopping:
                        room = 0 if self.stopping else _IN_FLIGHT - len(unanswered)
                        new = {key: _request(key, random) for key in (f"r{next(numbers)}" for _ in range(room))}
                        unanswered |= new
                        earlier = {each.request["id"]: each for each in random.sample(answered, min(1, len(answered)))}
                        sent = [*unanswered.values(), *(each.request for each in earlier.values())]
                        results: dict[str, Message] = {}
                        try:
                            await self._ask(socket, sent, results)
                        finally:  # what came before a break counts too
                            told.repeats += [(earlier[key].answer, results[key]) for key in earlier if key in results]
                            for key in [key for key in unanswered if key in results]:
                                answered.append(Exchange(participant.eic, unanswered.pop(key), results[key]))
                                (in_order if key in new else told.resent).append(answered[-1])
                                told.results += 1
                        await asyncio.sleep(random.uniform(0, 2 * _PAUSE_SECONDS))
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _ask(self, socket: ClientConnection, requests: list[Message], results: dict[str, Message]) -> None:
        for request in requests:
            await socket.send(orjson.dumps({"op": "request", **request}), text=True)
        waiting = len(requests)
        while waiting:
            answer = orjson.loads(await socket.recv())
            if answer["type"] == "result":
                results[answer["id"]] = answer
            elif answer["type"] == "error":
                self.testimony.errors[answer["code"]] += 1
            waiting -= answer["type"] in ("result", "error")

    async def watch(self, random: Random) -> None:
        self.testimony.views.append(view := View())
        while True:
            with self._surviving():
                async with self._socket(random) as socket:
                    subscription = {"op": "subscribe", "id": "s", "direction": DIRECTION, "day": DAY}
                    await socket.send(orjson.dumps(subscription), text=True)
                    seq = 0
                    while True:
                        if (message := orjson.loads(await socket.recv()))["type"] == "atc":
                            view.seq_fell |= message["seq"] < seq
                            view.last, seq = message, message["seq"]
            await asyncio.sleep(_PAUSE_SECONDS)

    async def operate(self, random: Random) -> None:
        """Send notices, each under one Idempotency-Key until it is acknowledged."""
        while not self.stopping:
            text, status = f"Notice {len(self.testimony.notices) + 1}", 0
            while status != 201:
                await asyncio.sleep(4 * _PAUSE_SECONDS)
                with self._surviving():
                    url = f"http://127.0.0.1:{self._port(random)}/api/v1/notices"
                    async with self._site.http.post(url, json={"text": text}, headers={"Idempotency-Key": text}) as got:
                        if (status := got.status) != 201:
                            self.testimony.errors[(await got.json())["code"]] += 1
            self.testimony.notices.append(text)

    def _port(self, random: Random) -> int:
        if not self._site.servers:
            raise ConnectionRefusedError
        return random.choice(list(self._site.servers.values())).port

    @contextlib.asynccontextmanager
    async def _socket(self, random: Random, participant: Participant | None = None) -> AsyncIterator[ClientConnection]:
        headers = {"Authorization": f"Bearer {participant.token}"} if participant else {}
        address = f"ws://127.0.0.1:{self._port(random)}/ws"
        socket = await connect(address, additional_headers=headers, proxy=None, ping_interval=None)
        try:
            yield socket
        finally:
            socket.transport.abort()

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except ConnectionClosed as closed:
            self.testimony.close_codes[closed.rcvd.code if closed.rcvd else None] += 1
        except (OSError, EOFError, InvalidHandshake, aiohttp.ClientError):
            pass


def _request(key: str, random: Random) -> Message:
    first, mw = random.randint(1, 23), random.randint(1, 5)
    periods = [first, first + 1][: random.randint(1, 2)]
    return {
        "id": key,
        "direction": DIRECTION,
        "day": DAY,
        "periods": periods,
        "mw": mw,
        "min_mw": random.randint(1, mw),
    }
