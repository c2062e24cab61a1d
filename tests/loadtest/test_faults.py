"""The short fault run, and faults planted in what it leaves."""

from copy import deepcopy

import pytest

from intraday.store.keys import Keys
from loadtest.faults.judging import exchanges_in, judge
from loadtest.faults.run import fault_run, trial
from loadtest.faults.site import DAY, DIRECTION


def grants(told):
    return [each.answer for each in exchanges_in(told) if "cai" in each.answer]


def longest(told):
    return max(told.connections, key=len)


def late(told):
    return next(each.answer for each in exchanges_in(told) if 1 in each.request["periods"])


PLANTED = {
    "A CAI was given twice": lambda told: grants(told)[0].update(cai=grants(told)[1]["cai"]),
    "Rights that no client was granted: 1": lambda told: grants(told)[0].pop("cai"),
    "not decided in the order sent": lambda told: longest(told).reverse(),
    "share their seq with another: 1": lambda told: grants(told)[0].update(seq=grants(told)[1]["seq"]),
    "another result when sent again: 1": lambda told: told.repeats[0][1].update(seq=0),
    "gate that had closed: 1": lambda told: late(told).update(code="insufficient_atc"),
    "stamps that fell within a connection: 1": lambda told: longest(told)[-1].answer.update(received_at="2027"),
    "not at the true final state: 1": lambda told: told.views[0].last["mw"].reverse(),
    "whose seq fell: 1": lambda told: setattr(told.views[0], "seq_fell", True),
    "that are lost: 1": lambda told: told.notices.append("Never stored"),
    "other than unavailable: 1": lambda told: told.errors.update(["internal_error"]),
}


async def test_a_round_of_every_fault_breaks_nothing_and_planted_faults_are_found():
    async with trial(seed=1) as run:
        await run.trade_through_faults(seconds=0)
        report, told, market = await run.report(), run.clients.testimony, run.site.markets[0]
        assert report.problems == []
        assert report.figures["faults"] == 11
        assert told.resent and told.repeats and told.notices and told.errors["unavailable"]
        assert {each.answer.get("code") for each in exchanges_in(told)} == {None, "insufficient_atc", "gate_closed"}

        for finding, plant in PLANTED.items():
            plant(altered := deepcopy(told))
            assert finding in "\n".join(await judge(altered, market))

        longest(told)[-1].answer["received_at"] = "2028"
        assert "Time stamps ahead of the true time: 1." in (await run.report()).problems

        primary, stream = (await run.site.pair.roles())[0], Keys(DIRECTION).grants(DAY)
        [(first, _)] = await primary.call("XRANGE", stream, "-", "+", "COUNT", 1)
        await primary.call("XDEL", stream, first)
        await market.call("PUT", f"/capacity/{DIRECTION}/{DAY}/ntc", {"mw": 1, "periods": [2]})
        await market.call("POST", "/notices", {"text": told.notices[0]})
        problems = "\n".join([*await judge(told, market), *await run.site.problems()])
        for finding in ("not among the rights", "More was granted", "are doubled: 1", "verify failed"):
            assert finding in problems


@pytest.mark.parametrize(("store", "kind"), [("cluster", "fail over"), ("embedded", "damage tail")])
async def test_a_round_on_the_other_stores_breaks_nothing_and_is_counted_by_kind(store, kind):
    said = []
    report = await fault_run(1, 0, 4, [store], 1, said.append)
    assert report.problems == []
    assert report.figures["faults"] >= 4
    assert kind in said[-2]
