"""Whether an outside Redis keeps what it acknowledges."""

from intraday.store.connection import Lane, StoreUnavailable

_NEEDED = {
    "appendonly": ("yes", "a restart loses every write since the last snapshot"),
    "appendfsync": ("always", "a power cut loses the latest writes"),
    "no-appendfsync-on-rewrite": ("no", "a power cut during a rewrite loses the latest writes"),
    "maxmemory-policy": ("noeviction", "Redis deletes data when its memory is full"),
}


async def risks(lane: Lane) -> list[str]:
    """One sentence for each setting that could lose an acknowledged write."""
    try:
        replies = await lane.pipeline([("CONFIG", "GET", name) for name in _NEEDED])
    except StoreUnavailable as error:
        if not error.refused:
            raise
        wanted = ", ".join(f"{name} {value}" for name, (value, _) in _NEEDED.items())
        return [f"Redis does not show its settings, and could lose acknowledged writes without: {wanted}."]
    found = {reply[0].decode(): reply[1].decode() for reply in replies if reply}
    return [
        f"Redis could lose acknowledged writes: with {name} {found[name]}, {loss}. Set {name} {value}."
        for name, (value, loss) in _NEEDED.items()
        if found.get(name, value) != value
    ]
