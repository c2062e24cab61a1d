"""Finding a journal's primary: at a fixed address, by asking Sentinel, or in a Cluster's map of slots.

Every call stays within one journal, and so within one slot. Nothing else about a topology matters.
"""

import asyncio
import logging
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from redis.crc import key_slot
from redis.exceptions import MovedError, RedisError

from intraday.store.address import Address, Dialler, Node, parse_address
from intraday.store.connection import Command, Lane, Route, StoreUnavailable
from intraday.store.wire import Wire

log = logging.getLogger(__name__)

_WATCH_SECONDS = 0.25
_STRAGGLER_SECONDS = 0.2


class Topology:
    """One Redis."""

    fails_over = False

    def __init__(self, address: Address, timeout_seconds: float) -> None:
        self._address = address
        self._timeout_seconds = timeout_seconds
        self._route = Route(address.dial)
        self._lanes: dict[tuple[int, Node | None], Lane] = {}

    def route(self, key: str) -> Route:
        """The way to the primary that holds this key."""
        return self._route

    async def primaries(self) -> dict[str, Lane]:
        """A lane to each, by a name for messages."""
        return {"Redis": self._lane(self._address.dial, None)}

    async def nodes(self) -> dict[str, Lane]:
        """The primaries, and the replicas that may take their place."""
        return await self.primaries()

    async def close(self) -> None:
        for lane in self._lanes.values():
            await lane.close()

    def _lane(self, dial: Dialler, node: Node | None) -> Lane:
        if (key := (id(dial), node)) not in self._lanes:
            # Half the deadline, so that a call which needs the answer can still say why there was none.
            self._lanes[key] = Lane(Route(partial(dial, node)), 1, self._timeout_seconds / (2 if node else 1))
        return self._lanes[key]

    def _named(self, nodes: Iterable[Node]) -> dict[str, Lane]:
        return {f"Redis at {node}": self._lane(self._address.dial, node) for node in nodes}

    async def _ask(self, dial: Dialler, nodes: Iterable[Node], commands: Sequence[Command]) -> dict[Node, list[Any]]:
        """Ask all, since one that is cut off has stale news. A frozen one is not waited for once another has spoken."""
        answers: dict[Node, list[Any]] = {}
        causes: list[str] = []

        async def ask(node: Node) -> None:
            try:
                answers[node] = await self._lane(dial, node).pipeline(commands)
            except StoreUnavailable as error:
                causes.append(f"{node}: {error.cause}")

        asking = {asyncio.create_task(ask(node)) for node in nodes}
        try:
            while asking and not answers:
                _, asking = await asyncio.wait(asking, return_when=asyncio.FIRST_COMPLETED)
            if asking:
                await asyncio.wait(asking, timeout=_STRAGGLER_SECONDS)
        finally:
            for task in asking:
                task.cancel()
        if not answers:
            raise StoreUnavailable("; ".join(sorted(causes)))
        return answers


def _fields(flat: list[Any]) -> dict[bytes, Any]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


class _Sentinel(Topology):
    """A deposed primary goes on answering until Sentinel reaches it. So the sentinels are watched all the time."""

    fails_over = True

    def __init__(self, address: Address, timeout_seconds: float) -> None:
        super().__init__(address, timeout_seconds)
        self._route = _ToPrimary(self, address.dial)
        self._primary: Node | None = None
        self._epoch = 0
        self._watching: asyncio.Task[None] | None = None

    async def connect(self) -> Wire:
        node = await self._find()
        wire = await Wire.open(self._address.dial(node))
        try:
            [role] = await wire.exchange([("ROLE",)])
            if isinstance(role, RedisError):
                raise role
            if role[0] != b"master" or node != self._primary:
                raise RedisError(f"{node} is no longer the primary")
        except BaseException:
            wire.close()
            raise
        return wire

    async def primaries(self) -> dict[str, Lane]:
        return self._named([await self._find()])

    async def nodes(self) -> dict[str, Lane]:
        answers = await self._ask_sentinels(("SENTINEL", "REPLICAS", self._address.name))
        replicas = (_fields(flat) for [listed] in answers for flat in listed)
        return await self.primaries() | self._named(Node(r[b"ip"].decode(), int(r[b"port"])) for r in replicas)

    async def close(self) -> None:
        if self._watching is not None:
            self._watching.cancel()
            await asyncio.wait([self._watching])
        await super().close()

    async def _find(self) -> Node:
        while self._primary is None:
            await self._survey()
        self._watching = self._watching or asyncio.create_task(self._watch())
        return self._primary

    async def _watch(self) -> None:
        heard = True
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            try:
                await self._survey()
                heard = True
            except StoreUnavailable as error:
                if heard:
                    log.warning("No sentinel answers, so %s stays the primary: %s", self._primary, error.cause)
                heard = False

    async def _survey(self) -> None:
        name = self._address.name
        answers = await self._ask_sentinels(("SENTINEL", "MASTER", name), ("SENTINEL", "GET-MASTER-ADDR-BY-NAME", name))
        epoch, (host, port) = max((int(_fields(about)[b"config-epoch"]), place) for about, place in answers)
        node = Node(host.decode(), int(port))
        # A lower epoch is a straggler's, unless most agree: then the sentinels have been set up anew.
        if epoch < self._epoch and 2 * len(answers) <= len(self._address.seeds):
            return
        if self._primary not in (None, node):
            log.warning("Sentinel has made %s the primary, in place of %s.", node, self._primary)
            self._route.term += 1
            self._route.doubt()
        self._primary, self._epoch = node, epoch

    async def _ask_sentinels(self, *commands: Command) -> list[list[Any]]:
        return list((await self._ask(self._address.dial_sentinel, self._address.seeds, commands)).values())


class _ToPrimary(Route):
    def __init__(self, sentinel: _Sentinel, dial: Dialler) -> None:
        super().__init__(dial)
        self._sentinel = sentinel

    async def connect(self) -> Wire:
        return await self._sentinel.connect()


class _Cluster(Topology):
    """A node that has lost a slot says so itself, and one that is cut off stops answering. Nothing needs watching."""

    fails_over = True

    def __init__(self, address: Address, timeout_seconds: float) -> None:
        super().__init__(address, timeout_seconds)
        self._known = set(address.seeds)

    def route(self, key: str) -> Route:
        return _ToSlot(self, self._address.dial, key_slot(key.encode()))

    async def primaries(self) -> dict[str, Lane]:
        return self._named((await self.owners()).values())

    async def nodes(self) -> dict[str, Lane]:
        asked, shards = await self._ask_best("SHARDS")  # unlike SLOTS, it lists replicas that have had no write yet
        port = b"tls-port" if "connection_class" in self._address.dial.options else b"port"
        members = (_fields(flat) for shard in shards for flat in _fields(shard)[b"nodes"])
        return self._named(_node(asked, m[b"endpoint"], m.get(port) or m.get(b"port", 0)) for m in members)

    async def owners(self) -> dict[range, Node]:
        asked, slots = await self._ask_best("SLOTS")
        self._known = {*self._address.seeds, *(_node(asked, *member[:2]) for each in slots for member in each[2:])}
        return {range(first, last + 1): _node(asked, *primary[:2]) for first, last, primary, *_ in slots}

    async def _ask_best(self, subcommand: str) -> tuple[Node, Any]:
        answers = await self._ask(self._address.dial, self._known, [("CLUSTER", "INFO"), ("CLUSTER", subcommand)])

        def freshness(node: Node) -> tuple[bool, int]:
            info = dict(line.split(b":", 1) for line in answers[node][0].splitlines() if b":" in line)
            return info[b"cluster_state"] == b"ok", int(info[b"cluster_current_epoch"])

        best = max(answers, key=freshness)
        return best, answers[best][1]


def _node(asked: Node, host: bytes | None, port: int) -> Node:
    """A node that names no host means the one at which it was reached."""
    return Node(host.decode() if host else asked.host, port)


class _ToSlot(Route):
    def __init__(self, cluster: _Cluster, dial: Dialler, slot: int) -> None:
        super().__init__(dial)
        self._cluster, self._slot = cluster, slot
        self._owner: Node | None = None

    async def connect(self) -> Wire:
        if self._owner is None:
            owners = await self._cluster.owners()
            self._owner = next((node for slots, node in owners.items() if self._slot in slots), None)
            if self._owner is None:
                raise RedisError(f"no node of the cluster serves slot {self._slot}")
        return await Wire.open(self._dial(self._owner))

    def doubt(self) -> None:
        super().doubt()
        self._owner = None

    def redirect(self, moved: MovedError) -> None:
        self.doubt()
        self._owner = Node(moved.host, moved.port) if moved.host else None


def open_topology(url: str, timeout_seconds: float) -> Topology:
    """A single Redis, Sentinel or Cluster, as the URL's scheme says. Nothing is connected yet."""
    address = parse_address(url)
    return {"single": Topology, "sentinel": _Sentinel, "cluster": _Cluster}[address.kind](address, timeout_seconds)
