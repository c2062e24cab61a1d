"""The histograms of the deciding path."""

from intraday.allocation.measurements import Distribution


def test_a_value_counts_for_every_bound_at_or_above_it_however_often_it_is_read():
    distribution = Distribution((1, 5))
    assert distribution.counted() == ([0, 0, 0], 0)
    for _ in range(700):
        distribution.add(iter([9, 1, 5, 2]))
    assert distribution.counted() == distribution.counted() == ([700, 2100, 2800], 700 * 17)
    distribution.add([0.5])
    assert distribution.counted() == ([701, 2101, 2801], 700 * 17 + 0.5)
