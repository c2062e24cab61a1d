"""What a curtailment can cut, and the events by which each cut changes rights, schedules and the book."""

from collections.abc import Collection
from copy import deepcopy
from operator import add, sub

from intraday.api.book import Right
from intraday.api.curtailment import Cut, Holding
from intraday.book.capacity import SchedulesSet
from intraday.book.day import Book, Flows, Terms
from intraday.curtailment.cuts import RightCurtailed, summed, total_cut
from intraday.engine.state import Event
from intraday.market.borders import opposite
from intraday.market.instants import Instant
from intraday.market.shares import pro_rata
from intraday.market.values import KIND_OF, ScheduleKind, Timeframe, Values
from intraday.nominations.defaults import Defaults
from intraday.nominations.nomination import Nomination, NominationCurtailed, ScheduleCurtailed, limited_to

# An entered long-term total does not say which part is yearly, so it is cut when monthly rights would be.
_CUT_AS: dict[ScheduleKind, Timeframe] = {"daily": "daily", "long_term": "monthly"}


def entered_holdings(book: Book, direction: str) -> list[Holding]:
    """The part of each entered total that the rights or schedules known here do not account for."""
    terms, holdings = book.terms(direction), []
    for kind, timeframe in _CUT_AS.items():
        if kind in terms.entered:
            known = terms.confirmed.get(kind) or book.flows(direction, kind)
            rest = list(map(sub, book.scheduled_flow(direction, kind), known))
            holdings.append(Holding(timeframe, "entered_total", rest))
    return holdings


def beyond_rights(terms: Terms, rights: list[Holding]) -> list[Holding]:
    """The same for a day before its cut-offs, had these been its rights."""
    holdings = []
    for kind, timeframe in _CUT_AS.items():
        if entered := terms.entered.get(kind):
            held = summed([each.mw for each in rights if KIND_OF[each.timeframe] == kind], len(entered))
            rest = [max(0, (total or 0) - mw) for total, mw in zip(entered, held, strict=True)]
            holdings.append(Holding(timeframe, "entered_total", rest))
    return holdings


def holding_of(right: Right, nomination: Nomination | None, periods: Collection[int], matched: int) -> Holding:
    """Before its timeframe's cut-off the right; after it, its confirmed schedules.

    `matched` is how many of the day's first periods are past that cut-off.
    """
    mw = [nomination.confirmed(index) if nomination else 0 for index in range(matched)] + right.mw[matched:]
    return Holding(right.timeframe, "schedule" if max(periods) <= matched else "right", mw, right.cai, right.holder)


def overloads_after(book: Book, direction: str, cut_mw: list[int], now: Instant) -> list[list[int]]:
    """The overload of this direction and of the other, once these MW too are cut from intraday holdings."""
    after = Book(book.border, book.delivery.day, deepcopy(dict(book.documents)))
    terms = after.terms(direction)
    terms.deducted = list(map(add, terms.deducted, cut_mw))
    after.store_terms(direction, terms)
    after.documents.setdefault(f"flows:{direction}", Flows()).mw["intraday"] = list(
        map(sub, book.flows(direction, "intraday"), cut_mw)
    )
    return [after.overload(way, now) for way in (direction, opposite(direction))]


def lowered_totals(book: Book, direction: str, cuts: list[Cut]) -> list[SchedulesSet]:
    """The entered totals that must come down with these cuts, since each includes the rights of its kind.

    The book must be as it was before the cuts.
    """
    terms, events = book.terms(direction), []
    for kind in (kind for kind in _CUT_AS if kind in terms.entered):
        cut_mw = total_cut([cut for cut in cuts if KIND_OF.get(cut.timeframe) == kind], book.delivery.count)
        left = list(map(sub, book.scheduled_flow(direction, kind), cut_mw))
        entered, unnetted = terms.entered[kind], terms.unnetted.get(kind) or [0] * len(left)
        if lowered := [i for i, mw in enumerate(entered) if mw is not None and mw > left[i]]:
            total: Values = [left[i] for i in lowered]
            netting = [max(0, left[i] - unnetted[i]) for i in lowered]
            periods, day = [i + 1 for i in lowered], book.delivery.day
            events.append(SchedulesSet(direction, day, kind, periods, total, None if netting == total else netting))
    return events


def events_of_cut(
    right: Right, stored: Nomination | None, defaults: Defaults, cut_mw: list[int], key: str, reason: str, matched: int
) -> list[Event]:
    """Cut a right, share the cut among its counterparts in proportion, and tell each of them.

    The cut was worked out from schedules in the first `matched` periods. One that has been confirmed since then loses
    only what the right no longer covers.
    """
    left = [mw - lost for mw, lost in zip(right.mw, cut_mw, strict=True)]
    what = right.cai, right.holder, right.timeframe, right.direction, right.day
    events: list[Event] = [RightCurtailed(key, *what, cut_mw, left, reason, right.shown_from)]
    if (nomination := defaults.complete(right, stored)) is None:
        return events
    n, pairs, indexes = nomination, list(nomination.pairs.values()), range(len(cut_mw))
    excess = [cut_mw[i] if i < matched else min(cut_mw[i], max(0, n.confirmed(i) - left[i])) for i in indexes]
    losses = [pro_rata(excess[i], [pair.confirmed_mw[i] or 0 for pair in pairs]) for i in indexes]
    ceilings = [pro_rata(left[i], [pair.sent("holder", i) for pair in pairs]) for i in indexes]
    for place, (counterpart, pair) in enumerate(n.pairs.items()):
        who = n.cai, n.day, n.direction, n.holder, counterpart
        lost, ceiling = [loss[place] for loss in losses], [each[place] for each in ceilings]
        if any(cut_mw[i] and pair.confirmed_mw[i] is None and ceiling[i] < pair.sent("holder", i) for i in indexes):
            events.append(NominationCurtailed(*who, key, ceiling, reason))
        if any(lost):
            remaining: Values = [None if mw is None else mw - lost[i] for i, mw in enumerate(pair.confirmed_mw)]
            events.append(ScheduleCurtailed(*who, key, lost, remaining, reason))
    return events + (limited_to(stored, left) if stored else [])
