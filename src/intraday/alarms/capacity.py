"""The alarms about capacity: a missing NTC or total, an overload, totals in conflict, halts and delayed auctions."""

from collections.abc import Iterable, Iterator, Mapping

from msgspec import structs

from intraday.alarms.alarm import alarm
from intraday.alarms.onsets import EXCESSES, Onset, onset_of
from intraday.alarms.wording import by_hours, cited, hours, megawatts, moment, nonzero
from intraday.api.alarms import Alarm
from intraday.api.curtailment import Curtailment
from intraday.api.restrictions import Restriction
from intraday.auctions.auction import Auction
from intraday.book.day import Book
from intraday.curtailment.cuts import Plan
from intraday.gates.intraday import intraday_gate
from intraday.gates.timetable import local
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import HOUR, Instant, day_of, stamp


def book_alarms(book: Book, onsets: Mapping[str, Onset], now: Instant) -> Iterator[Alarm]:
    """What is wrong with one day's book, in the periods that have not been delivered."""
    border, delivery, day = book.border, book.delivery, book.delivery.day
    ahead, gate = delivery.undelivered(now), intraday_gate(border, day)
    for direction in () if border.has_ended_before(day) else border.directions:
        terms, where = book.terms(direction), f"{direction} on {day}"
        if day <= day_of(now) + ONE_DAY and (
            missing := [period for period in ahead if terms.ntc[period - 1] is None and now <= gate.closes(period)]
        ):
            message = f"{where} has no NTC for {hours(delivery, missing)}, so nothing can be allocated."
            yield alarm("ntc_missing", border.name, where, local(day - ONE_DAY), message, day)
        yield from _missing_totals(book, direction, now)
        for excess in EXCESSES:
            onset = onset_of(book, direction, excess, onsets.get(f"{direction}/{excess}"), now)
            if not (mw := nonzero(onset.mw, ahead)):
                continue
            cause = where, excess, onset.mark
            if excess == "overload":
                message = f"{where} is overloaded by {megawatts(delivery, mw)}."
                yield alarm("overload", border.name, cause, onset.since, message, day, direction, max(mw.values()))
            else:
                both = terms.conflicts(excess)
                texts = {p: f"{both[p][0]} MW entered against {both[p][1]} MW confirmed in " for p in mw}
                message = f"The {excess.replace('_', '-')} total of {where} differs from the schedules matched here: "
                message += f"{by_hours(delivery, texts)}."
                yield alarm("total_conflict", border.name, cause, onset.since, message, day)


def _missing_totals(book: Book, direction: str, now: Instant) -> Iterator[Alarm]:
    """A total is overdue from its nominations' cut-off, and an hour before the day opens at the latest."""
    border, day = book.border, book.delivery.day
    gate, rules = intraday_gate(border, day), book.rules.nominations
    for kind in book.rules.required_totals:
        cutoff = local(day - ONE_DAY, rules.daily_cutoff if kind == "daily" else rules.long_term_cutoff)
        if (due := min(cutoff, stamp(gate.opens - HOUR))) > stamp(now):
            continue
        if missing := [period for period in book.missing_total(direction, kind) if now <= gate.closes(period)]:
            withdrawn_at, mark = book.terms(direction).withdrawn.get(kind, (due, ""))
            message = f"{direction} on {day} has no {kind.replace('_', '-')} schedule total for "
            message += f"{hours(book.delivery, missing)}, so nothing can be allocated in either direction."
            yield alarm("ntc_missing", border.name, (direction, day, kind, mark), max(due, withdrawn_at), message, day)


def with_progress(found: Alarm, unfinished: Iterable[Plan]) -> Alarm:
    """An overload that a large curtailment is still cutting says so, lest another operator cut it again."""
    for plan in unfinished:
        if (found.kind, found.direction, found.day) == ("overload", plan.direction, plan.day):
            return structs.replace(found, message=f"{found.message} The curtailment {plan.id} is still being applied.")
    return found


def restriction_alarms(border: Border, r: Restriction, cuts: Iterable[Curtailment] | None, now: Instant) -> list[Alarm]:
    """The alarms about one restriction. Participants, for whom `cuts` is None, hear of no operator and no approval."""
    delivery = border.day(r.day)
    if r.status == "lifted" or not (r.until_lifted or r.after_loss or now < delivery.start_of(r.periods[-1] + 1)):
        return []
    when = "until it is lifted" if r.until_lifted else f"on {r.day} for {hours(delivery, r.periods)}"
    what, found = f"{' and '.join(r.directions)} {when}", []
    if r.mw == 0:
        message = f"Intraday allocation is halted in {what}: {cited(r.reason)}."
        message += " Auctions and scheduled documents for that time wait too." if r.after_loss else ""
        if cuts is not None:
            message += f" Placed by {r.author}.{''.join(_curtailed_under(border, r, cuts))}"
        found.append(alarm("halt", border.name, r.id, r.placed_at, message, None if r.until_lifted else r.day))
    if r.status == "lifting" and cuts is not None:
        first = r.approvals[0]
        waiting = " and ".join(tso.name for tso in border.tsos.values() if tso.name != border.present_name(first.tso))
        message = f"{first.tso} has approved lifting {r.id}, the {f'cap of {r.mw} MW' if r.mw else 'halt'} in {what}. "
        found.append(alarm("lift_waiting", border.name, r.id, first.at, f"{message}It waits for {waiting}."))
    return found


def _curtailed_under(border: Border, halt: Restriction, curtailments: Iterable[Curtailment]) -> Iterator[str]:
    cuts: dict[tuple[str, str], list[Curtailment]] = {}
    for each in curtailments:
        if each.direction in halt.directions and halt.covers(each.day) and each.at >= halt.placed_at:
            cuts.setdefault((str(each.day), each.direction), []).append(each)
    for (day, direction), same in sorted(cuts.items()):
        total = map(sum, zip(*(each.cut_mw for each in same), strict=True))
        if mw := nonzero(total, None if halt.until_lifted else halt.periods):
            yield f" Curtailed in {direction} on {day}: {megawatts(border.day(same[0].day), mw)}."


def auction_alarms(border: Border, auctions: Iterable[Auction]) -> Iterator[Alarm]:
    """The auctions whose offer is overdue."""
    for a in auctions:
        if a.stage == "delayed":
            message = f"{a.id} has no offer: {cited(a.reason or '')}. "
            message += f"It is cancelled unless it has one by {moment(a.times.offer_deadline)}."
            yield alarm(
                "auction_delayed", border.name, (a.id, a.round, a.times.offer), a.times.offer, message, a.first_day
            )
