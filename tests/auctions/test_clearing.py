import csv
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intraday.auctions.bids import BidSet
from intraday.auctions.clearing import Bid, clear
from intraday.auctions.results import clear_auction
from tests.harness import shared_data


def cleared(offer, table, ties, after="continue"):
    """`table` is written as in the rules: A 60@5, with ! for all or nothing."""
    rows = [entry.split() for entry in table.split(", ")]
    bids = [
        Bid(1, *(int(n) * f for n, f in zip(t.rstrip("!").split("@"), (1, 100), strict=True)), "!" in t)
        for _, t in rows
    ]
    result, awards = clear(1, offer, bids, [name for name, _ in rows], ties, after)
    return awards, result.price


@pytest.mark.parametrize(
    ("offer", "table", "tie_rules", "awards", "price"),
    [
        (100, "A 60@5, B 40@3", ("pro_rata", "time"), [60, 40], "0.00"),
        (100, "A 60@5, B 40@3, C 10@1", ("pro_rata", "time"), [60, 40, 0], "3.00"),
        (100, "A 70@9, B 20@4, C 20@4, D 7@4", ("pro_rata",), [70, 13, 13, 4], "4.00"),
        (100, "A 70@9, B 20@4, C 20@4, D 7@4", ("time",), [70, 20, 10, 0], "4.00"),
        (5, "A 3@2, A 3@2, B 3@2", ("pro_rata",), [2, 1, 2], "2.00"),
        (100, "A 70@9, B 50@6!, C 20@2", ("time",), [70, 0, 20], "2.00"),
        # The remainder goes round the participants a second time.
        (5, "A 1@2, A 1@2, A 1@2, A 1@2, B 1@2, B 1@2", ("pro_rata",), [1, 1, 1, 0, 1, 1], "2.00"),
        (10, "A 20@9!, B 30@6!", ("pro_rata", "time"), [0, 0], "0.00"),
        (0, "A 20@9", ("pro_rata", "time"), [0], "0.00"),
        (10, "A 8@3!, B 6@3, C 4@3!", ("pro_rata",), [0, 6, 4], "3.00"),
        (30, "A 20@4, B 20@4, C 7@4", ("equal",), [11, 11, 7], "4.00"),
        (30, "A 20@4, B 20@4, C 7@4, D 1@3", ("equal",), [11, 11, 7, 0], "4.00"),
        (8, "A 30@4, B 5@4", ("equal",), [4, 4], "4.00"),
        (9, "A 30@4, B 5@4", ("equal",), [4, 4], "4.00"),
        (12, "A 30@4, B 5@4", ("equal",), [7, 5], "4.00"),
        (100, "A 70@9, B 200@0, C 200@0", ("equal",), [70, 15, 15], "0.00"),
        (11, "A 3@2, B 9@2, A 3@2", ("equal",), [3, 5, 2], "2.00"),
        (11, "A 10@9, B 5@4, C 5@4, D 1@3", ("equal",), [10, 0, 0, 0], "9.00"),
        (11, "A 9@2, B 9@2, C 1@2!", ("equal",), [5, 5, 0], "2.00"),
    ],
)
def test_worked_examples(offer, table, tie_rules, awards, price):
    for ties in tie_rules:
        assert cleared(offer, table, ties) == (awards, price)


@given(st.integers(0, 80), st.lists(st.integers(1, 30), min_size=1, max_size=6))
def test_equal_ties_are_whole_rounds_of_one_mw_each(offer, wanted):
    expected = [0] * len(wanted)
    while 0 < len(short := [i for i, mw in enumerate(wanted) if expected[i] < mw]) <= offer - sum(expected):
        expected = [mw + (i in short) for i, mw in enumerate(expected)]
    assert cleared(offer, ", ".join(f"P{i} {mw}@1" for i, mw in enumerate(wanted)), "equal")[0] == expected


@pytest.mark.parametrize(
    ("table", "ties", "awards", "price"),
    [
        ("A 70@9, B 50@6!, C 20@2", "time", [70, 0, 0], "9.00"),
        ("A 70@9, B 10@6, C 50@6!, D 5@6", "time", [70, 10, 0, 0], "6.00"),
        ("A 70@9, B 50@6!, C 10@6, D 5@2", "pro_rata", [70, 0, 10, 0], "6.00"),
        ("A 70@9, B 30@6!, C 20@2", "time", [70, 30, 0], "6.00"),
        ("A 101@9!, B 20@2", "time", [0, 0], "0.00"),
    ],
)
def test_stopping_at_an_all_or_nothing_bid_that_does_not_fit(table, ties, awards, price):
    assert cleared(100, table, ties, "stop") == (awards, price)


def test_see_caos_published_results():
    def rows(name):
        with shared_data(f"tables/seecao_MK-XK_2026-09-01_{name}.csv").open() as file:
            return list(csv.DictReader(file))

    published = rows("results")
    assert len(published) == 12
    for hour in published:
        sent = [row for row in rows("bids") if row["period"] == hour["period"]]
        bids = [Bid(1, int(row["mw"]), int(Decimal(row["price"]) * 100)) for row in sent]
        result, _ = clear(1, int(hour["offered_mw"]), bids, [row["participant"] for row in sent], "pro_rata")
        ours = str(result.requested_mw), str(result.allocated_mw), result.price
        assert ours == (hour["requested_mw"], hour["allocated_mw"], hour["price"])


sent_bids = st.lists(
    st.tuples(
        st.sampled_from("ABCD"), st.builds(Bid, st.just(1), st.integers(1, 40), st.integers(1, 4), st.booleans())
    ),
    max_size=12,
)


@settings(max_examples=500)
@given(st.integers(0, 150), sent_bids, st.sampled_from(["pro_rata", "time"]))
def test_properties(offer, sent, ties):
    bids = [bid for _, bid in sent]
    result, awards = clear(1, offer, bids, [name for name, _ in sent], ties)
    won = list(zip(bids, awards, strict=True))
    accepted = [bid.price_cents for bid, mw in won if mw]
    cut = [bid.price_cents for bid, mw in won if mw < bid.mw and not bid.all_or_nothing]

    assert sum(awards) == result.allocated_mw <= offer
    assert all(mw in (0, bid.mw) if bid.all_or_nothing else 0 <= mw <= bid.mw for bid, mw in won)
    assert not any(dearer > cheaper for dearer in cut for cheaper in accepted)
    assert not cut or result.allocated_mw == offer
    assert Decimal(result.price) * 100 == (min(accepted, default=0) if result.requested_mw > offer else 0)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.integers(0, 25),
    st.lists(st.lists(st.builds(Bid, st.just(1), st.integers(1, 9), st.integers(0, 4), st.booleans()), max_size=4)),
    st.sampled_from(["pro_rata", "time", "equal"]),
    st.sampled_from(["stop", "continue"]),
)
def test_an_auction_gives_the_same_although_it_leaves_out_bids_that_cannot_win(offer, sent, ties, after):
    sets = [BidSet(f"bidder {n}", n, "", "platform", bids) for n, bids in enumerate(sent)]
    auction, rules = SimpleNamespace(id="", ntc_mw=[]), SimpleNamespace(ties=ties, after_indivisible=after)
    steps = clear_auction(auction, [offer], sets, rules, {})
    with pytest.raises(StopIteration) as finished:
        while True:
            next(steps)
    results, awarded = finished.value.value

    bidders = [each.participant for each in sets for _ in each.bids]
    result, awards = clear(1, offer, [bid for bids in sent for bid in bids], bidders, ties, after)
    assert (results.periods, [mw for each in awarded for mw in each]) == ([result], awards)
    assert (results.bid_count, results.participant_count) == ([len(bidders)], [len(set(bidders))])
