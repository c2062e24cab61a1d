"""Sharing out a curtailment."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intraday.api.curtailment import Holding
from intraday.curtailment.cuts import plan_cuts

LONG_TERM_TOGETHER = [["intraday"], ["daily"], ["monthly", "yearly"]]
ONE_BY_ONE = [["intraday"], ["daily"], ["monthly"], ["yearly"]]
RULES_OF_2018 = [["intraday"], ["daily", "monthly", "yearly"]]


def losses(rights, order, periods, mw):
    """What each of the (timeframe, MW per period) loses."""
    holdings = [Holding(timeframe, "right", held, str(number)) for number, (timeframe, held) in enumerate(rights)]
    cuts = {int(cut.cai): cut for cut in plan_cuts(holdings, order, dict.fromkeys(periods, mw))}
    for number, cut in cuts.items():
        assert any(cut.cut_mw)
        assert [left + lost for left, lost in zip(cut.mw, cut.cut_mw, strict=True)] == rights[number][1]
    return [cuts[number].cut_mw if number in cuts else [0] * len(held) for number, (_, held) in enumerate(rights)]


@pytest.mark.parametrize(
    ("order", "mw", "expected"),
    [
        (LONG_TERM_TOGETHER, 10, [0, 0, 0, 10]),
        (LONG_TERM_TOGETHER, 15, [0, 0, 5, 10]),
        (LONG_TERM_TOGETHER, 40, [6, 5, 20, 10]),  # 10 of 70: 5.7 and 4.3, each rounded up
        (ONE_BY_ONE, 40, [0, 10, 20, 10]),
        (ONE_BY_ONE, 61, [1, 30, 20, 10]),
        (RULES_OF_2018, 19, [4, 3, 2, 10]),
        (RULES_OF_2018, 999, [40, 30, 20, 10]),
    ],
)
def test_each_order_of_groups(order, mw, expected):
    rights = [("yearly", [40]), ("monthly", [30]), ("daily", [20]), ("intraday", [10])]
    assert losses(rights, order, [1], mw) == [[loss] for loss in expected]


rights = st.tuples(
    st.sampled_from(["yearly", "monthly", "daily", "intraday"]), st.lists(st.integers(0, 60), min_size=2, max_size=2)
)


@pytest.mark.parametrize("order", [LONG_TERM_TOGETHER, ONE_BY_ONE, RULES_OF_2018])
@given(st.lists(rights, max_size=10), st.integers(1, 300))
def test_what_holds_for_any_curtailment(order, rights, wanted):
    lost = losses(rights, order, [2], wanted)
    assert not any(loss[0] for loss in lost)
    assert losses(rights[::-1], order, [2], wanted) == lost[::-1]
    assert sum(loss[1] for loss in lost) >= min(wanted, sum(held[1] for _, held in rights))

    before = 0
    for group in order:
        members = [(held[1], loss[1]) for (frame, held), loss in zip(rights, lost, strict=True) if frame in group]
        total = sum(held for held, _ in members)
        share = min(total, max(0, wanted - before))
        for held, loss in members:
            assert 0 <= loss <= held
            assert total == 0 or (loss - 1) * total < held * share <= loss * total
        before += total
