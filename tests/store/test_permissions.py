"""The Redis commands that the product needs: the list is whole, and is checked at start."""

import re
from datetime import date

import pytest

from intraday.engine.archiving import archive_before
from intraday.market.refusals import Refusal
from intraday.server.subjects import REGISTRY
from intraday.store.permissions import COMMANDS, acl_rule
from loadtest.faults.stores import until
from tests.harness import DAY, ROOT, request, run_cli
from tests.store.faults import client, open_for_trade

# DBSIZE goes only to the embedded store, SENTINEL only to sentinels, and READONLY is a reply.
NOT_SENT = {"DBSIZE", "SENTINEL", "READONLY"}


async def user_of(redis, rule):
    await redis.call("ACL", "SETUSER", "intraday", "reset", "on", ">secret", *rule.split())
    return redis.url.replace("//", "//intraday:secret@")


async def test_every_command_in_the_source_is_listed(start_redis):
    with client((await start_redis()).url) as store:
        known = {name.decode().upper() for name in store.command_list()}
    found = set()
    for path in (ROOT / "src").rglob("*.lua"):
        found |= {name.upper() for name in re.findall(r"redis\.p?call\(['\"](\w+)", path.read_text("utf-8"))}
    for path in (path for path in (ROOT / "src").rglob("*.py") if path.name != "permissions.py"):
        found |= set(re.findall(r"""[(\[]\s*b?["']([A-Z]+)["']""", path.read_text("utf-8"))) & known
    listed = {re.split(r"[ |]", call)[0] for calls in COMMANDS.values() for call in calls}
    assert {"XTRIM", "XREAD", "WAITAOF", "SCAN", "ROLE"} <= found - NOT_SENT <= listed


def test_the_manual_gives_the_rule():
    assert acl_rule() in (ROOT / "docs/guides/running.md").read_text("utf-8")


async def test_everything_works_under_exactly_that_user(start_redis, binary, start_market, tmp_path):
    redis = await start_redis(binary=binary)
    await start_redis("--replicaof", "127.0.0.1", redis.port, binary=binary)
    await until(redis.is_in_step)
    rule = acl_rule().replace(" +waitaof", "") if binary else acl_rule()
    url, archive = await user_of(redis, rule), tmp_path / "archive"
    market = await start_market("[limits]\nstore_timeout_seconds = 10", redis=url + "/1", replicas=1, archive=archive)
    trader = await open_for_trade(market)
    granted = await market.ok("POST", "/requests", request("r"), token=trader.token, key="k")
    await market.request(trader, "rejected", mw=100_000)
    order = {"direction": "MK-RS", "day": DAY, "periods": [9], "reduce_by_mw": 5, "cause": "emergency", "reason": "x"}
    await market.ok("POST", "/curtailments", order, key="k")
    await market.move_clock("2027-01-20T00:00:00Z")
    await archive_before(REGISTRY, market.hub.platform.store.journal("MK-RS"), date(2027, 1, 18))
    assert await market.request(trader, "r") == granted
    assert await market.problems() == []
    for command, store, folder in (("backup", "/1", archive), ("restore", "/2", tmp_path / "restored")):
        ran = await run_cli(command, tmp_path / "backup", "--redis", url + store, "--archive-dir", folder)
        assert ran.returncode == 0, ran.stderr
    assert await redis.call("ACL", "LOG") == []


async def test_a_user_that_lacks_something_is_refused_before_any_write(start_redis, binary, start_market):
    redis = await start_redis(binary=binary)
    for rule, named in (
        ("~* +@all -zadd -hdel", "run hdel, zadd on"),
        ("~* +@all -eval", "run eval on"),
        ("~intraday:{market}:* +@all", "xadd"),
    ):
        with pytest.raises(Refusal, match=named) as raised:
            await start_market(redis=await user_of(redis, rule))
        assert (raised.value.code, await redis.call("DBSIZE")) == ("store_forbids", 0)


async def test_a_script_that_fails_midway_is_not_run_again_and_taken_for_a_grant(start_redis, binary, start_market):
    redis = await start_redis(binary=binary)
    market = await start_market(redis=await user_of(redis, "~* +@all"))
    trader = await open_for_trade(market)
    await market.request(trader, "opens the connection", day="2027-01-16")
    await redis.call("ACL", "SETUSER", "intraday", "-zadd")
    assert await market.refused("POST", "/requests", request("r1"), token=trader.token) == (503, "unavailable")
