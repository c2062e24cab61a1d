"""What a curtailment can cut, and the events by which each cut changes rights, schedules and the book."""

from collections.abc import Iterable
from datetime import date

from intraday.api.book import Right
from intraday.api.curtailment import Cut, Holding
from intraday.book.capacity import SchedulesSet
from intraday.book.day import Terms
from intraday.curtailment.cuts import RightCurtailed
from intraday.engine.state import Event
from intraday.gates.timetable import nomination_times
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.shares import pro_rata
from intraday.market.values import KIND_OF, ScheduleKind, Timeframe, Values
from intraday.nominations.nomination import Nomination, NominationCurtailed, ScheduleCurtailed

# An entered long-term total does not say which part is yearly, so it is cut when monthly rights would be.
_CUT_AS: dict[ScheduleKind, Timeframe] = {"daily": "daily", "long_term": "monthly"}


def matched_intraday_periods(
    border: Border, day: date, nominations: Iterable[Nomination], periods: list[int], now: Stamp
) -> list[int]:
    """Those of the periods in which intraday schedules are cut, and not rights.

    A day without a single intraday nomination is taken to be matched elsewhere, and its rights to be in use.
    """
    if not any(nomination.timeframe == "intraday" for nomination in nominations):
        return []
    return [period for period in periods if nomination_times(border, "intraday", day, period).cutoff <= now]


def entered_holdings(terms: Terms) -> list[Holding]:
    """The schedule totals that operators have entered. Each stands in for its timeframe's rights and schedules."""
    entered = ((timeframe, terms.entered.get(kind)) for kind, timeframe in _CUT_AS.items())
    return [Holding(timeframe, "entered_total", [mw or 0 for mw in totals]) for timeframe, totals in entered if totals]


def holding_of(
    right: Right, nomination: Nomination | None, terms: Terms, periods: list[int], matched_intraday: list[int]
) -> Holding:
    """Before its timeframe's cut-off the right; after it, its confirmed schedules."""
    mw, kind = list(right.mw), KIND_OF.get(right.timeframe, "")
    matched = range(1, len(mw) + 1) if kind in terms.confirmed else [] if kind else matched_intraday
    for period in matched:
        mw[period - 1] = nomination.confirmed(period - 1) if nomination else 0
    if totals := terms.entered.get(kind):
        mw = [held if total is None else 0 for held, total in zip(mw, totals, strict=True)]
    return Holding(
        right.timeframe, "schedule" if len(matched) >= len(periods) else "right", mw, right.cai, right.holder
    )


def lowered_total(terms: Terms, direction: str, day: date, cut: Cut) -> SchedulesSet:
    """An entered total after its cut."""
    kind, lowered = KIND_OF[cut.timeframe], [period for period, mw in enumerate(cut.cut_mw, 1) if mw]
    total: Values = [cut.mw[period - 1] for period in lowered]
    netting = [max(0, terms.netting(kind, period - 1) - cut.cut_mw[period - 1]) for period in lowered]
    return SchedulesSet(direction, day, kind, lowered, total, None if netting == total else netting)


def events_of_cut(right: Right, nomination: Nomination | None, cut_mw: list[int], key: str, reason: str) -> list[Event]:
    """Cut a right, share the cut among its counterparts in proportion, and tell each of them."""
    left = [mw - lost for mw, lost in zip(right.mw, cut_mw, strict=True)]
    what = right.cai, right.holder, right.timeframe, right.direction, right.day
    events: list[Event] = [RightCurtailed(key, *what, cut_mw, left, reason, right.shown_from)]
    if nomination is None:
        return events
    n, pairs, indexes = nomination, list(nomination.pairs.values()), range(len(cut_mw))
    losses = [pro_rata(cut_mw[i], [pair.confirmed_mw[i] or 0 for pair in pairs]) for i in indexes]
    ceilings = [pro_rata(left[i], [pair.sent("holder", i) for pair in pairs]) for i in indexes]
    for place, (counterpart, pair) in enumerate(n.pairs.items()):
        who = n.cai, n.day, n.direction, n.holder, counterpart
        lost, ceiling = [loss[place] for loss in losses], [each[place] for each in ceilings]
        if any(cut_mw[i] and pair.confirmed_mw[i] is None and ceiling[i] < pair.sent("holder", i) for i in indexes):
            events.append(NominationCurtailed(*who, key, ceiling, reason))
        if any(lost):
            remaining: Values = [None if mw is None else mw - lost[i] for i, mw in enumerate(pair.confirmed_mw)]
            events.append(ScheduleCurtailed(*who, key, lost, remaining, reason))
    return events
