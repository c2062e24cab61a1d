"""The lines of invoices and credit notes: MW x hours x price, each traced to its right."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec import structs

from intraday.api.awards import Award, Return
from intraday.api.book import Right
from intraday.api.curtailment import Curtailment
from intraday.api.invoices import Line, PeriodCharge
from intraday.auctions.awards import awarded_mwh
from intraday.market.borders import Border
from intraday.market.days import delivery_day
from intraday.market.months import days_from, month_of
from intraday.market.values import Timeframe
from intraday.settlement.amounts import rounded


def hours_in(day: date) -> int:
    """24, or 23 and 25 on the days when clocks change."""
    return delivery_day(day, 60).count


def band_line(
    border: Border, cai: str, auction: str | None, direction: str, days: Sequence[date], mw: int, price: Decimal
) -> Line:
    """The same MW throughout these days."""
    hours = sum(map(hours_in, days))
    return Line(
        description=f"{mw} MW for {hours} hours",
        cai=cai,
        auction=auction,
        direction=direction,
        first_day=days[0],
        last_day=days[-1],
        mwh=rounded(Fraction(mw * hours)),
        price=price,
        net_eur=rounded(mw * hours * Fraction(price), _decimals(border, "monthly", days[0])),
    )


def award_line(border: Border, award: Award, days: Sequence[date]) -> Line:
    """An award's days in one month, less what its reduction periods take."""
    price = Decimal(award.price)
    line = band_line(border, award.cai, award.auction, award.direction, days, award.mw, price)
    by_day = [awarded_mwh(award, day, day) for day in days] if award.reductions else []
    if by_day and (less := award.mw * sum(map(hours_in, days)) - sum(by_day)):
        line.description += f", less {less} MWh in reduction periods"
        line.mwh, line.mwh_by_day = rounded(Fraction(sum(by_day))), by_day
        line.net_eur = rounded(sum(by_day) * Fraction(price), _decimals(border, award.timeframe, days[0]))
    return line


def return_line(border: Border, direction: str, given: Return) -> Line:
    """What returned MW earn: the price of the auction that offered them again."""
    days, price = days_from(given.first_day, given.last_day), Decimal(given.price or 0)
    line = band_line(border, given.cai, given.auction, direction, days, given.mw, price)
    line.description = f"Returned capacity: {line.description}"
    line.award = given.award if given.award != given.cai else None
    return line


def daily_line(border: Border, right: Right, prices: Sequence[Decimal], cuts: Iterable[Curtailment]) -> Line:
    """What is left of a right from a daily or intraday auction after curtailment."""
    cut = _mwh(border, right.day, right.curtailed_mw)
    description = f"{right.timeframe.title()} capacity" + (f", less {cut.normalize():f} MWh curtailed" if cut else "")
    return _line(border, right, description, right.mw, prices, cuts)


def curtailment_line(border: Border, right: Right, price: Decimal, cuts: Iterable[Curtailment]) -> Line:
    """The refund for what was cut from a long-term right, at the price for which it was won."""
    return _line(border, right, "Curtailed capacity", right.curtailed_mw, [price] * len(right.mw), cuts)


def _decimals(border: Border, timeframe: Timeframe, day: date) -> int:
    return border.invoicing(month_of(day)).of(timeframe).decimals


def _mwh(border: Border, day: date, mw: Iterable[int]) -> Decimal:
    return rounded(Fraction(sum(mw) * border.on(day).resolution_minutes, 60))


def _line(
    border: Border,
    right: Right,
    description: str,
    mw: Sequence[int],
    prices: Sequence[Decimal],
    cuts: Iterable[Curtailment],
) -> Line:
    periods = [PeriodCharge(index + 1, value, prices[index]) for index, value in enumerate(mw) if value]
    amount = Fraction(sum(each.mw * each.price for each in periods)) * border.on(right.day).resolution_minutes / 60
    own = (cut for cut in cuts if (cut.direction, cut.day) == (right.direction, right.day))
    line = day_line(
        right,
        description,
        periods,
        _mwh(border, right.day, mw),
        rounded(amount, _decimals(border, right.timeframe, right.day)),
    )
    line.curtailments = sorted(cut.id for cut in own if any(right.curtailed_mw[period - 1] for period in cut.periods))
    return line


def day_line(right: Right, description: str, periods: list[PeriodCharge], mwh: Decimal, net_eur: Decimal) -> Line:
    """A line for one right's day. It names a price only if all its periods have the same."""
    return Line(
        description=description,
        cai=right.cai,
        award=right.award,
        auction=right.auction,
        direction=right.direction,
        first_day=right.day,
        last_day=right.day,
        mwh=mwh,
        price=periods[0].price if len({each.price for each in periods}) == 1 else None,
        net_eur=net_eur,
        periods=periods,
    )


def beyond(lines: Iterable[Line], issued: Iterable[Line]) -> list[Line]:
    """What these lines come to beyond those issued before, as when a clock that was wrong had a month billed early."""
    known: dict[object, Decimal] = defaultdict(Decimal)
    for line in issued:
        known[_subject(line)] += line.net_eur
    found = []
    for line in lines:
        if (before := known.get(_subject(line))) is None:
            found.append(line)
        elif line.net_eur > before:
            description = f"{line.description}, less {before} EUR that were settled before"
            found.append(structs.replace(line, description=description, net_eur=line.net_eur - before))
    return found


def _subject(line: Line) -> object:
    """The right, the day, and the first word of the description, which tells the kinds of credit apart."""
    return line.cai, line.first_day, line.description.split()[0]
