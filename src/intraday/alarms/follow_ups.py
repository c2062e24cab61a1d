"""In the commit of its cause: noting what an alarm could not work out afterwards, and queueing letters."""

from intraday.alarms.letters import Draft, invoice_letter, reminder_letter, status_letter
from intraday.alarms.losses import CURTAILMENT, LOSSES, Loss, LossesCounted, PairCut, count_cut, curtailment_alarm
from intraday.alarms.news import LAST_NEWS, STAFF, news_for
from intraday.alarms.onsets import EXCESSES, ONSETS, ExcessChanged, excess_mw, has_grown, onset_of
from intraday.alarms.operation import refusal_alarm
from intraday.book.capacity import FlowsChanged, NtcSet, SchedulesConfirmed, SchedulesReopened, SchedulesSet
from intraday.book.carrying import BookCarriedOver
from intraday.book.day import BOOKS, Book
from intraday.book.queries.capacity import load_book
from intraday.curtailment.cuts import BookCurtailed, RightCurtailed
from intraday.engine.agenda import AGENDA, JobWithdrawn
from intraday.engine.transaction import Transaction
from intraday.files.commands.letters import queue_letter, reachable
from intraday.files.letters import LETTERS, LetterEnded
from intraday.market.ids import random_tag
from intraday.participants.register import Participant, StatusChanged, SuspendedForDebt
from intraday.settlement.invoices import InvoiceIssued, ReminderSent

_CHANGES_FLOW = (
    NtcSet,
    SchedulesSet,
    SchedulesConfirmed,
    SchedulesReopened,
    FlowsChanged,
    BookCurtailed,
    BookCarriedOver,
)


async def note_causes(transaction: Transaction, _: object) -> None:
    """Look over all that a command has recorded. One that neither cuts nor changes a flow pays nothing."""
    await _note_excesses(transaction)
    await _note_losses(transaction)


async def _note_excesses(transaction: Transaction) -> None:
    days = {day for event in transaction.events if isinstance(event, _CHANGES_FLOW) for day in event.days()}
    carried = {event.day for event in transaction.events if isinstance(event, BookCarriedOver)}
    for day in sorted(days):
        book, now = await load_book(transaction, day), transaction.now
        known = transaction.mirror.state.find(ONSETS.of(day))
        for direction, excess in ((way, excess) for way in book.border.directions for excess in EXCESSES):
            mw, key = excess_mw(book, direction, excess, now), f"{direction}/{excess}"
            if not any(mw) and not (key in known and any(known[key].mw)):
                continue
            if day in carried:  # what was noted of it has other periods, or another formula
                transaction.record(ExcessChanged(direction, day, excess, mw, transaction.stamp, random_tag()))
                continue
            stored = Book(book.border, day, transaction.as_stored(BOOKS.of(day)))
            was = onset_of(stored, direction, excess, await transaction.get(ONSETS.of(day), key), now)
            if mw != was.mw:
                onset = (transaction.stamp, random_tag()) if has_grown(mw, was.mw) else (was.since, was.mark)
                transaction.record(ExcessChanged(direction, day, excess, mw, *onset))
        await transaction.pace()


async def _note_losses(transaction: Transaction) -> None:
    cuts: list[tuple[RightCurtailed, list[PairCut]]] = []
    losses: dict[str, dict[str, Loss]] = {}
    for event in transaction.events:
        if isinstance(event, RightCurtailed):
            cuts.append((event, []))
        elif isinstance(event, PairCut):
            cuts[-1][1].append(event)  # they follow their right's
        elif isinstance(event, JobWithdrawn) and event.job.kind == CURTAILMENT:
            losses[event.job.subject] = {}  # its last commit may cut nothing
    for cut, pairs in cuts:
        count_cut(losses.setdefault(cut.curtailment, {}), cut, pairs)
        await transaction.pace()
    for key, new in losses.items():
        is_last = await transaction.get(AGENDA, f"{CURTAILMENT}/{key}") is None
        earlier = dict(await transaction.load(LOSSES.of(key)))
        if earlier or not is_last:
            transaction.record(LossesCounted(key, new, is_last))
        if is_last:
            await _tell_losses(
                transaction, key, earlier | {eic: each.plus(earlier.get(eic)) for eic, each in new.items()}
            )


async def _tell_losses(transaction: Transaction, key: str, losses: dict[str, Loss]) -> None:
    places = await transaction.load(LAST_NEWS, *losses)
    mailed = {each.eic: each for each in await reachable(transaction, losses)}
    for eic, loss in losses.items():
        news = curtailment_alarm(transaction.border, loss, transaction.stamp, random_tag())
        transaction.record(news_for(eic, news, places))
        if eic in mailed:
            subject = f"Curtailment {key} of {loss.direction} on {loss.day}"
            _write_to(transaction, mailed[eic], Draft("curtailment", subject, news.message))
        await transaction.pace()


async def note_refusal(transaction: Transaction, ended: LetterEnded) -> None:
    """Tell the staff of a letter that will never arrive."""
    if ended.status == "refused":
        letter = transaction.as_stored(LETTERS, ended.id)[ended.id]
        border = None if transaction.mirror.is_market else transaction.border.name
        news = refusal_alarm(border, letter, ended.error or "", transaction.stamp)
        transaction.record(news_for(STAFF, news, await transaction.load(LAST_NEWS, STAFF)))


async def mail_invoice(transaction: Transaction, event: InvoiceIssued | ReminderSent) -> None:
    """Send an invoice, a credit note or a reminder to its participant."""
    for each in await reachable(transaction, [event.participant]):
        draft = reminder_letter(event) if isinstance(event, ReminderSent) else invoice_letter(event.invoice)
        _write_to(transaction, each, draft)


async def mail_status(transaction: Transaction, event: StatusChanged | SuspendedForDebt) -> None:
    """Tell a participant of a suspension or an exclusion, unless it is over as soon as it is recorded."""
    for each in await reachable(transaction, [event.participant]):
        spell = each.history[-1]
        if spell.status in ("suspended", "excluded") and spell.until != spell.starts:
            _write_to(transaction, each, status_letter(spell))


def _write_to(transaction: Transaction, participant: Participant, draft: Draft) -> None:
    text = f"To {participant.name} ({participant.eic})\n\n{draft.text}"
    to = participant.eic, participant.email or ""
    queue_letter(transaction, draft.kind, to, draft.subject, text, draft.invoice)
