"""`intraday verify` against planted damage."""

import json
from types import SimpleNamespace

import pytest

from intraday.store.location import Location
from tests.harness import DAY, NO_RATE_LIMIT, Market, run_cli
from tests.store.faults import KEYS, Burst, client, open_for_trade, problems_at

BOOK, IDS, GRANTS, INDEX = KEYS.table(f"book:{DAY}"), KEYS.ids(DAY), KEYS.grants(DAY), KEYS.index(DAY)
STAMP, MW, MIN_MW, OUTCOME, AMOUNT, SEQ, CAI = 0, 7, 8, 9, 10, 11, 12


@pytest.fixture
async def url(start_redis, tmp_path):
    """MK-RS's journal ends with an NTC of 50 and the decisions a (30 MW), b (rejected) and c (20 MW)."""
    url = (await start_redis()).url
    async with Market.start(tmp_path, redis=url) as market:
        trader = await market.trader()
        await market.set_ntc(50)
        for key, mw in (("a", 30), ("b", 30), ("c", 20)):
            await market.request(trader, key, mw=mw)
        assert await market.problems() == []
    return url


def rewrite(store, key, seq, field, change):
    entries = store.xrange(key)
    store.delete(key)
    for entry_id, fields in entries:
        if entry_id == f"{seq}-0".encode():
            fields[field] = change(fields[field])
        store.xadd(key, fields, entry_id)


def forge(store, seq, changes):
    """Change a decision wherever it is stored, so that only judging it again can tell."""

    def changed(decision):
        return [changes.get(index, value) for index, value in enumerate(decision)]

    for key in (KEYS.journal, GRANTS):
        rewrite(store, key, seq, b"body", lambda body: json.dumps([changed(json.loads(body)[0])]))
    for key, decision in store.hgetall(IDS).items():
        if json.loads(decision)[SEQ] == seq:
            store.hset(IDS, key, json.dumps(changed(json.loads(decision))))


def seqs(store):
    last = int(store.hget(KEYS.head, "seq"))
    return SimpleNamespace(a=last - 2, b=last - 1, c=last, beyond=last + 1)


def oversell(store):
    forge(store, seqs(store).c, {MW: 21, MIN_MW: 21, AMOUNT: 21})
    store.hset(BOOK, "granted:MK-RS", json.dumps([0] * 8 + [51] * 2 + [0] * 14))


DAMAGE = {
    "oversold": (oversell, "IdATC of that moment gives insufficient_atc with 20 MW"),
    "wrongly rejected": (lambda s: forge(s, seqs(s).b, {MW: 5, MIN_MW: 5}), "gives accepted with 5 MW"),
    "before the gate": (lambda s: forge(s, seqs(s).a, {STAMP: "2027-01-14T16:59:59.999999Z"}), "does not fit the gate"),
    "another's CAI": (lambda s: forge(s, seqs(s).c, {CAI: f"MK-RS-I{seqs(s).a}-AAAAAAAA"}), "the CAI"),
    "a rejection's CAI": (lambda s: forge(s, seqs(s).b, {CAI: f"MK-RS-I{seqs(s).b}-AAAAAAAA"}), "the CAI"),
    "renumbered": (lambda s: forge(s, seqs(s).b, {SEQ: seqs(s).a}), "numbered wrongly"),
    "commit missing": (lambda s: s.xdel(KEYS.journal, seqs(s).b), "broken between seq {a} and {c}"),
    "last commit missing": (lambda s: s.xdel(KEYS.journal, seqs(s).c), "not its head"),
    "commit replaced": (lambda s: rewrite(s, KEYS.journal, seqs(s).a, b"tag", lambda _: "OTHERTAG"), "broken between"),
    "commit unreadable": (
        lambda s: rewrite(s, KEYS.journal, seqs(s).b, b"body", lambda body: body[:9]),
        "after seq {a}",
    ),
    "commit past the head": (
        lambda s: s.xadd(KEYS.journal, s.xrange(KEYS.journal)[-1][1], seqs(s).beyond),
        "ends at seq {beyond}",
    ),
    "head ahead": (lambda s: s.hset(KEYS.head, "seq", 999), "not its head"),
    "border gone": (lambda s: s.delete(*s.keys(KEYS.prefix + "*")), "is empty"),
    "total changed": (lambda s: s.hset(BOOK, "granted:MK-RS", json.dumps([0] * 24)), "granted:MK-RS"),
    "NTC missing": (lambda s: s.hdel(BOOK, "terms:MK-RS"), "terms:MK-RS"),
    "book missing": (lambda s: s.delete(BOOK), "stored None"),
    "document unreadable": (lambda s: s.hset(BOOK, "terms:MK-RS", "{"), "damaged"),
    "id missing": (lambda s: s.hdel(IDS, s.hkeys(IDS)[0]), "another answer, or none"),
    "id changed": (lambda s: s.hset(IDS, s.hkeys(IDS)[0], s.hvals(IDS)[1]), "another answer, or none"),
    "id added": (lambda s: s.hset(IDS, "more", s.hvals(IDS)[0]), "4 ids are stored for 3 decisions"),
    "right missing": (lambda s: s.xdel(GRANTS, seqs(s).a), "rights differ"),
    "last right missing": (lambda s: s.xdel(GRANTS, seqs(s).c), "rights differ"),
    "right changed": (
        lambda s: rewrite(s, GRANTS, seqs(s).a, b"body", lambda b: b.replace(b",30,", b",3,")),
        "rights differ",
    ),
    "right added": (lambda s: s.xadd(GRANTS, s.xrange(GRANTS)[0][1], "999-0"), "rights differ"),
    "index entry missing": (lambda s: s.xdel(INDEX, seqs(s).b), "index"),
    "index entry added": (lambda s: s.xadd(INDEX, {"x": ""}, "999-0"), "index"),
    "book unlisted": (lambda s: s.zrem(KEYS.catalog, f"table:book:{DAY}"), "missing from the catalog"),
    "rights unlisted": (lambda s: s.zrem(KEYS.catalog, f"grants:{DAY}"), "missing from the catalog"),
    "credential added": (lambda s: s.hset("intraday:{market}:table:digests", "d", '"id"'), "digests 'd'"),
}


@pytest.mark.parametrize(("plant", "finding"), DAMAGE.values(), ids=DAMAGE)
async def test_planted_damage_is_found(url, tmp_path, plant, finding):
    with client(url) as store:
        finding = finding.format_map(vars(seqs(store)))
        plant(store)
    assert finding in "\n".join(await problems_at(Location(tmp_path, url)))


async def test_the_command_exits_0_only_if_all_agrees(url):
    sound = await run_cli("verify", "--redis", url)
    assert sound.returncode == 0
    with client(url) as store:
        last = seqs(store).c
        oversell(store)
    assert f"MK-RS: {last} records, 3 decisions, 2 grants: agrees" in sound.stdout
    damaged = await run_cli("verify", INTRADAY_REDIS=url)
    assert damaged.returncode == 1
    assert f"DISAGREES\n  seq {last}: accepted with 21 MW" in damaged.stdout


async def test_no_store_is_no_success(start_redis, tmp_path):
    absent = await run_cli("verify", "--data-dir", tmp_path / "absent")
    assert (absent.returncode, "There is no store" in absent.stderr) == (1, True)
    assert not (tmp_path / "absent").exists()
    empty = await run_cli("verify", "--redis", (await start_redis()).url)
    assert (empty.returncode, "holds no market" in empty.stderr) == (1, True)


async def test_it_passes_while_a_burst_runs(start_market):
    market = await start_market(NO_RATE_LIMIT)
    burst = await Burst(await open_for_trade(market)).start(market, connections=1, in_flight=2)
    for _ in range(2):
        before = len(burst.results)
        assert await problems_at(market.location) == []
        assert len(burst.results) > before
    await burst.stop()
    assert burst.errors == []
