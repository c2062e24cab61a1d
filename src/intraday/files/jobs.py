"""The jobs that send the other TSO its documents: at each deadline, and again after a change.

A day has up to four and a month one. Any other is put on the agenda only by a change, so a quiet gate costs no commit.
"""

from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import Literal, cast

from intraday.api.documents import DocumentKey
from intraday.auctions.results import AuctionCleared
from intraday.book.day import BOOKS
from intraday.book.queries.capacity import load_book, resident_book
from intraday.book.queries.restrictions import is_held
from intraday.book.restrictions import HELD_DAYS, RESTRICTIONS, RestrictionLifted
from intraday.book.rights import RIGHTS
from intraday.curtailment.cuts import BookCurtailed
from intraday.engine.agenda import AGENDA, Job
from intraday.engine.callers import ITSELF
from intraday.engine.jobs import Run, schedule
from intraday.engine.mirror import JournalMirror
from intraday.engine.planning import DAYS_AHEAD, DayPlanned, ServerStarted, days_of
from intraday.engine.platform import Platform
from intraday.engine.transaction import Committing, Transaction
from intraday.files.issuing import content_of, latest_version, queue_delivery, record_version
from intraday.files.writing.addressing import is_addressable
from intraday.files.writing.versions import Content
from intraday.gates.intraday import SETTLING, intraday_gate
from intraday.gates.timetable import local
from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.ids import product_of
from intraday.market.instants import Instant, Stamp, day_of, stamp
from intraday.market.months import days_from, month_of, months_later
from intraday.market.values import BY_PERIOD, KIND_OF

DOCUMENTS, ELIGIBLE = "documents", "eligible"

Occasion = Literal["long_term", "daily", "intraday", "day_end", "yearly", "monthly"]

_TITLES: dict[Occasion, str] = {
    "long_term": "the long-term rights",
    "daily": "the daily rights and allocation result",
    "intraday": "the intraday rights",
    "day_end": "the intraday allocation result",
    "yearly": "the yearly allocation result",
    "monthly": "the monthly allocation result",
}


def _sends(border: Border) -> bool:
    return border.documents.scheduled and is_addressable(border)


def _deadlines(border: Border, day: date) -> dict[Occasion, Stamp]:
    return {
        "long_term": local(day - 2 * ONE_DAY, border.documents.long_term_at),
        "daily": local(day - ONE_DAY, border.documents.daily_at),
        "intraday": stamp(intraday_gate(border, day).first_closing + SETTLING),
        "day_end": local(day + ONE_DAY),
    }


def _documents_due(occasion: Occasion, day: date) -> list[DocumentKey]:
    if occasion == "yearly" or occasion == "monthly":
        return [DocumentKey("allocations", occasion, day)]
    timeframe = "intraday" if occasion == "day_end" else occasion
    rights = DocumentKey("rights", timeframe, day)
    return [rights, DocumentKey("allocations", timeframe, day)] if occasion in ("daily", "day_end") else [rights]


async def _send_by(transaction: Transaction, occasion: Occasion, day: date, due: Stamp) -> None:
    job = Job(DOCUMENTS, f"{day}/{occasion}", due, f"Send {_TITLES[occasion]} for {day}", f"{DOCUMENTS}/{day}")
    planned = await transaction.get(AGENDA, job.id)
    if planned is None or planned.due > due:
        await schedule(transaction, job)


async def plan_documents(transaction: Transaction, planned: DayPlanned) -> None:
    """Put a day's deadlines on the agenda."""
    await _plan(transaction, planned.day, after="")


async def plan_coming_documents(transaction: Transaction, started: ServerStarted) -> None:
    """Days may have been planned before both TSOs had an EIC."""
    for day in started.planned_days:
        await _plan(transaction, day, after=transaction.stamp)
    await _plan_eligible(transaction, day_of(transaction.now))


async def plan_held_documents(transaction: Transaction, lifted: RestrictionLifted) -> None:
    """The documents that a halt after a loss has held are sent once it is lifted."""
    if transaction.state[RESTRICTIONS][lifted.id].after_loss:
        # A day that is split off a standing halt may be lifted before its own halt is stored.
        first, last = transaction.as_stored(HELD_DAYS, lifted.id).get(lifted.id, (lifted.day, lifted.day))
        for day in await days_of(transaction.mirror.journal, BOOKS, first):
            is_planned = day <= day_of(transaction.now) + DAYS_AHEAD * ONE_DAY
            if day <= last and is_planned and not transaction.border.has_ended_before(day):
                await _plan(transaction, day, after="")


async def _plan_eligible(transaction: Transaction, after: date) -> None:
    """One job moves on from month to month, since the planning of days passes over those that were missed."""
    first = months_later(after.replace(day=1), 1)
    job = Job(ELIGIBLE, "list", local(first), f"Send the list of eligible parties for {month_of(first)}", ELIGIBLE)
    planned = await transaction.get(AGENDA, job.id)
    if (
        _sends(border := transaction.border)
        and not border.has_ended_before(first)
        and (planned is None or planned.due > job.due)
    ):
        await schedule(transaction, job)


async def send_eligible(run: Run) -> None:
    """Queue this month's list of who may trade on the border, unless nobody may."""
    document_key = DocumentKey("eligible", "monthly", day_of(run.transaction.now)).covering()
    if _sends(border := run.transaction.border) and not border.has_ended_before(document_key.day):
        await _send(run, document_key, even_if_empty=False)
    # A simulated clock that is moved on by years stops only for the lists of the last one.
    await _plan_eligible(run.transaction, max(document_key.day, months_later(day_of(run.until), -12)))


async def _send(run: Run, document_key: DocumentKey, *, even_if_empty: bool) -> None:
    content, book_seq = await content_of(run.platform, run.transaction, document_key)
    if even_if_empty or content != Content():
        version = await record_version(run.transaction, document_key, content, book_seq)
        if not version.sent:
            queue_delivery(run.platform, run.transaction, document_key, version)


async def _plan(transaction: Transaction, day: date, after: Stamp) -> None:
    for occasion, due in _deadlines(transaction.border, day).items() if _sends(transaction.border) else ():
        if due > after and await _is_ours(transaction, occasion, day):
            await _send_by(transaction, occasion, day, due)


async def _is_ours(transaction: Transaction, occasion: Occasion, day: date) -> bool:
    """Whether the day's rules keep such rights here, or some are here all the same."""
    if occasion in ("intraday", "day_end") or transaction.border.on(day).matches(occasion):
        return True
    return any(KIND_OF.get(each.timeframe) == occasion for each in (await transaction.load(RIGHTS.of(day))).values())


async def send_documents(run: Run) -> None:
    """Queue the documents of one deadline, except those already sent with the same content."""
    transaction, border = run.transaction, run.transaction.border
    if not _sends(border):
        return
    name, occasion = run.job.subject.split("/")
    day = date.fromisoformat(name)
    if occasion not in ("yearly", "monthly") and await is_held(
        transaction, day, day
    ):  # it would tell the other TSO that what was lost never existed
        return
    book = await load_book(transaction, day)
    has_ntc = any(mw is not None for way in border.directions for mw in book.terms(way).ntc)
    is_held_here = {"long_term": book.rules.long_term_auction.enabled, "daily": book.rules.daily_auction.enabled}
    for document_key in _documents_due(cast(Occasion, occasion), day):
        # "There are no rights" is not ours to say of a day or a timeframe that is allocated elsewhere.
        await _send(run, document_key, even_if_empty=has_ntc and is_held_here.get(occasion, True))


async def send_changes(transaction: Transaction, _: Committing) -> None:
    """Whatever command changes rights after their deadline, the job that sends them again is part of its commit."""
    if transaction.mirror.is_market or not _sends(border := transaction.border):
        return
    changed: set[tuple[Occasion, date]] = set()
    for event in transaction.events:
        if isinstance(event, BookCurtailed):
            changed.add(("intraday", event.day))
        elif isinstance(event, AuctionCleared) and (sold := product_of(event.auction)).timeframe in BY_PERIOD:
            changed.add((sold.timeframe, sold.first_day))
        elif isinstance(event, AuctionCleared):
            # The other direction's clearing is due already or outranks this job, so both make one version.
            await _send_by(transaction, sold.timeframe, sold.first_day, transaction.stamp)
    for day in transaction.changed_days(RIGHTS):
        if _deadlines(border, day)["long_term"] <= transaction.stamp:
            changed |= {(KIND_OF.get(r.timeframe, "intraday"), day) for r in transaction.changed(RIGHTS.of(day))}
    for occasion, day in sorted(changed):
        if _deadlines(border, day)[occasion] <= transaction.stamp:
            # Not at once, so that changes made together, as for two directions, make one version.
            await _send_by(transaction, occasion, day, stamp(transaction.now + SETTLING))


async def send_new_grants(platform: Platform, mirror: JournalMirror, since: Instant, until: Instant) -> None:
    """Put a job on the agenda for the first gate to close between these instants, if its day has unsent grants.

    Grants are no commands and can schedule nothing, so the runner asks this whenever time has moved or is about to.
    """
    border, now = mirror.border, platform.clock.now()
    due: dict[date, Instant] = {}
    for day in days_from(day_of(now) - ONE_DAY, day_of(now) + ONE_DAY) if _sends(border) else ():
        gate = intraday_gate(border, day)
        closing = _first_between((gate.closes(period) + SETTLING for period in gate.delivery.periods), since, until)
        if closing and any(any(resident_book(mirror, day).granted(way)) for way in border.directions):
            due[day] = max(closing, now)
    if due:
        await platform.transact(mirror, ITSELF, partial(_send_if_changed, platform, due))


def _first_between(instants: Iterable[Instant], since: Instant, until: Instant) -> Instant | None:
    return next((instant for instant in instants if since < instant <= until), None)


async def _send_if_changed(platform: Platform, due: dict[date, Instant], transaction: Transaction) -> None:
    for day, instant in due.items():
        document_key = DocumentKey("rights", "intraday", day)
        latest = await latest_version(transaction, document_key)
        if not (
            latest and latest.sent and latest.content == (await content_of(platform, transaction, document_key))[0]
        ):
            await _send_by(transaction, "intraday", day, stamp(instant))
