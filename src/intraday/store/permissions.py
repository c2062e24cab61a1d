"""The Redis commands that the product sends, and whether an outside Redis lets it."""

from collections.abc import Iterable

import msgspec

from intraday.market.refusals import Refusal
from intraday.store.connection import Script, StoreUnavailable
from intraday.store.keys import EVERY_KEY, Keys
from intraday.store.location import Store

COMMANDS = {
    "always": [
        *("EVAL script 1 KEY", "EVALSHA script 1 KEY", "TYPE KEY", "DEL KEY", "UNLINK KEY", "EXPIRE KEY 1"),
        *("GET KEY", "SET KEY 1", "TIME"),
        *("HGET KEY a", "HMGET KEY a", "HGETALL KEY", "HLEN KEY", "HSET KEY a 1", "HINCRBY KEY a 1", "HDEL KEY a"),
        *("XADD KEY 1 a 1", "XRANGE KEY - +", "XREVRANGE KEY + -", "XREAD STREAMS KEY 0", "XTRIM KEY MINID 0"),
        *("ZADD KEY 0 a", "ZRANGE KEY 0 0", "ZCARD KEY"),
        *("HSCAN KEY 0", "LPUSH KEY a", "LTRIM KEY 0 0", "LRANGE KEY 0 0"),
    ],
    "replicas": ["COMMAND|INFO", "WAIT 0 0", "WAITAOF 0 0 0"],
    "restore": ["SCAN 0", "HSETNX KEY a 1"],
    "connecting": ["SELECT", "ROLE", "CLUSTER|INFO", "CLUSTER|SLOTS", "CLUSTER|SHARDS"],
    "checks": ["CONFIG|GET"],
}
"""By what needs them, with arguments by which Redis can judge them. The last two kinds report their own failures."""

_PERMITTED = Script("permitted")


def acl_rule() -> str:
    """What a Redis user needs, in the words of ACL SETUSER."""
    return " ".join([f"~{EVERY_KEY}", *(f"+{_name(call)}" for calls in COMMANDS.values() for call in calls)])


def _name(call: str) -> str:
    return call.split()[0].lower()


async def check_permissions(store: Store, journals: Iterable[str], *, restoring: bool = False) -> None:
    """Refuse a user that lacks a command on any node. A script that meets one midway would leave half a commit."""
    calls = COMMANDS["always"] + (COMMANDS["restore"] if restoring else COMMANDS["replicas"] if store.replicas else [])
    keys = [Keys(name).head for name in journals]
    asked = [call.lower().replace("|", " ").replace("key", key).split() for key in keys for call in calls]
    for node, lane in (await store.topology.nodes()).items():
        try:
            denied = await lane.call("EVAL", _PERMITTED.source, 0, msgspec.msgpack.encode(asked))
            lacking = sorted({_name(calls[place % len(calls)]) for place in denied})
        except StoreUnavailable as error:
            lacking = ["eval"] if error.refused and "permission" in error.cause else []
            if not lacking and not store.topology.fails_over:  # or else it may be a replica that is away
                raise
        if lacking:
            message = f"{node} does not let this user run {', '.join(lacking)} on {EVERY_KEY}. Give it: {acl_rule()}"
            raise Refusal("store_forbids", message)
