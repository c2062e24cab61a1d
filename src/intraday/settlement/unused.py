"""Paying for unused long-term capacity: only for what the daily auction resold, and never more than that earned."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from intraday.api.auctions import PeriodResult
from intraday.api.book import Right
from intraday.api.invoices import Line, PeriodCharge
from intraday.book.day import Terms
from intraday.market.borders import Border
from intraday.market.money import ZERO
from intraday.market.months import month_of
from intraday.market.values import BY_PERIOD
from intraday.nominations.nomination import Nomination
from intraday.settlement.amounts import rounded
from intraday.settlement.lines import daily_line, day_line


def unused_lines(
    border: Border,
    rights: Sequence[Right],
    nominations: Mapping[str, Nomination],
    terms: Terms,
    results: Sequence[PeriodResult],
) -> Iterator[tuple[Right, Line] | None]:
    """What each long-term right earns, and None after each other step of the work.

    All arguments are of one direction and day; `rights` has the daily ones too.
    """
    daily = [right for right in rights if right.timeframe == "daily"]
    long_term = [right for right in rights if right.timeframe not in BY_PERIOD]
    shares: list[list[Fraction]] = [[] for _ in long_term]
    for index, result in enumerate(results):
        used = [nominations[right.cai].confirmed(index) if right.cai in nominations else 0 for right in long_term]
        unused = [max(0, right.mw[index] - mw) for right, mw in zip(long_term, used, strict=True)]
        # Where another system matched more than is confirmed here, it is not known whose right went unused.
        is_known = terms.total("long_term", index) <= sum(used)
        all_unused = sum(unused)
        resold = _resold(result, all_unused, sum(right.mw[index] for right in daily)) if is_known else 0
        for own, mw in zip(shares, unused, strict=True):
            own.append(Fraction(mw * resold, all_unused) if resold else Fraction(0))
        yield None

    # Each line is rounded by itself, as the buyers' are, so together they could otherwise pass what was invoiced.
    prices, left = [Decimal(result.price) for result in results], ZERO
    for right in daily:
        left += daily_line(border, right, prices, ()).net_eur
        yield None
    for right, own in zip(long_term, shares, strict=True):
        line = _line(border, right, own, prices, left)
        left -= line.net_eur
        yield right, line


def _resold(result: PeriodResult, unused_mw: int, billed_mw: int) -> int:
    """The MW sold beyond the offer that full nomination would have left, as far as curtailment left them paid for."""
    offer_if_used = max(0, result.offered_mw - unused_mw)
    return min(max(0, result.allocated_mw - offer_if_used), billed_mw)


def _line(border: Border, right: Right, shares: list[Fraction], prices: list[Decimal], most: Decimal) -> Line:
    hours = Fraction(border.on(right.day).resolution_minutes, 60)
    amount = hours * sum(mw * Fraction(price) for mw, price in zip(shares, prices, strict=True))
    periods = [
        PeriodCharge(period, int(mw), price, None if mw.denominator == 1 else rounded(mw))
        for period, (mw, price) in enumerate(zip(shares, prices, strict=True), 1)
        if mw
    ]
    mwh, net_eur = (
        rounded(hours * sum(shares)),
        min(most, rounded(amount, border.invoicing(month_of(right.day)).daily.decimals)),
    )
    return day_line(right, "Unused capacity that was resold, at the daily price", periods, mwh, net_eur)
