"""Whether an outside Redis keeps what it acknowledges."""

import asyncio

from intraday.store.connection import Lane, StoreUnavailable
from intraday.store.location import Store

_NEEDED = {
    "appendonly": ("yes", "a restart loses every write since the last snapshot"),
    "appendfsync": ("always", "a power cut loses the latest writes"),
    "no-appendfsync-on-rewrite": ("no", "a power cut during a rewrite loses the latest writes"),
    "maxmemory-policy": ("noeviction", "Redis deletes data when its memory is full"),
}


async def risks(store: Store) -> list[str]:
    """One sentence for each setting, on any node, that could lose an acknowledged write."""
    topology = store.topology
    nodes = await topology.nodes()
    found = await asyncio.gather(*(_risks_of(name, lane, topology.fails_over) for name, lane in nodes.items()))
    if topology.fails_over and not store.replicas:
        found.append(["A failover could lose acknowledged writes, since no replica is awaited. Set --redis-replicas."])
    return [risk for each in found for risk in each]


async def _risks_of(node: str, lane: Lane, may_be_away: bool) -> list[str]:
    try:
        replies = await lane.pipeline([("CONFIG", "GET", name) for name in _NEEDED])
    except StoreUnavailable as error:
        if not error.refused and not may_be_away:
            raise
        wanted = ", ".join(f"{name} {value}" for name, (value, _) in _NEEDED.items())
        why = "does not show its settings" if error.refused else f"does not answer ({error.cause})"
        return [f"{node} {why}, and could lose acknowledged writes without: {wanted}."]
    found = {reply[0].decode(): reply[1].decode() for reply in replies if reply}
    return [
        f"{node} could lose acknowledged writes: with {name} {found[name]}, {loss}. Set {name} {value}."
        for name, (value, loss) in _NEEDED.items()
        if found.get(name, value) != value
    ]
