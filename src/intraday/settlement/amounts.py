"""Exact amounts. Products and quotients are fractions until they are rounded, once."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from intraday.market.money import ZERO


def rounded(amount: Fraction, decimals: int = 2) -> Decimal:
    """Half up, and always written with two decimals."""
    steps = int(abs(amount) * 10**decimals + Fraction(1, 2))
    cents: int = steps * 10 ** (2 - decimals)
    return Decimal(-cents if amount < 0 else cents).scaleb(-2)


def total(amounts: Iterable[Decimal]) -> Decimal:
    """The sum, which is 0.00 and not 0 when there is nothing to add."""
    return sum(amounts, ZERO)


def times(amount: Decimal, factor: Decimal) -> Decimal:
    """The product, rounded half up to the cent."""
    return rounded(Fraction(amount) * Fraction(factor))


def spread(amount: Decimal, weights: Sequence[int]) -> list[Decimal]:
    """Parts in proportion to the weights, which add up to the amount exactly."""
    unit = Fraction(amount) / sum(weights)
    marks = (rounded(unit * so_far) for so_far in accumulate(weights, initial=0))
    return [later - earlier for earlier, later in pairwise(marks)]
