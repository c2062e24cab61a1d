"""Recording the nominations that a file holds."""

import hashlib
from collections import Counter
from datetime import date
from typing import NamedTuple

from intraday.api.imports import ChangedNomination, LeftOut, Report
from intraday.api.nominations import NewNomination
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.files.reading.accepted import superseded
from intraday.files.reading.faults import DocumentFault, Reason, spared
from intraday.files.reading.readings import NominatedDay, Reading
from intraday.market.eic import is_eic
from intraday.market.refusals import Refusal, not_found, quoted
from intraday.nominations.commands.nominations import STRANGER_HINT, find_nomination, is_stranger, record_nomination
from intraday.nominations.nomination import Statement

_INCREMENTAL = "A02"


class _Step(NamedTuple):
    sent: NominatedDay
    old: Statement | None
    mw: list[int]


async def record_nominations(
    platform: Platform, transaction: Transaction, reading: Reading, earlier: dict[str, str], report: Report
) -> dict[str, str]:
    """Gives a mark for each nomination. `earlier` has those of the document's last version."""
    steps = {}
    for sent in reading.nominations:
        if reading.header and not is_eic(sent.counterpart):
            message = f"In {sent.place}: {quoted(sent.counterpart)} is no valid EIC; look for a typing error."
            raise DocumentFault(Reason.PARTY, message, sent.series)
        old = await _standing(transaction, sent.cai, sent.day, sent.counterpart)
        before = old.mw if old else [0] * len(sent.mw)
        mw = [kept if new is None else new for new, kept in zip(sent.mw, before, strict=True)]
        key = f"{sent.cai}/{sent.day}/{sent.counterpart}"
        steps[key] = _Step(sent, old, mw)
        if key not in earlier:
            _check_increment(reading, sent, before)
    marks = {key: _mark(step.sent.direction, step.mw) for key, step in steps.items()}
    kept_rights = spared(reading.rejected, {key.split("/")[0] for key in earlier})
    for key in [key for key in earlier if key not in marks]:
        cai, day, counterpart = key.split("/")
        if cai in kept_rights:
            marks[key] = earlier[key]
            reason = "a series that is not taken may have been meant for it, so it stands"
            report.left_out.append(LeftOut(f"the withdrawal of {cai} on {day} with {counterpart}", reason))
            continue
        old = await _standing(transaction, cai, date.fromisoformat(day), counterpart)
        if old is not None and any(old.mw) and _mark(old.direction, old.mw) == earlier[key]:
            place = f"the series for {cai} that this version drops"
            dropped = NominatedDay(cai, date.fromisoformat(day), counterpart, old.direction, [], place)
            steps[key] = _Step(dropped, old, [0] * len(old.mw))
    own, foreign, eic = list[_Step](), list[_Step](), transaction.caller.name
    for step in steps.values():
        _check_matching_period(transaction, reading, step)
        (foreign if await is_stranger(transaction, eic, step.sent.cai, step.sent.day) else own).append(step)
    too_late = await _take(platform, transaction, own, report)
    await _take_as_stranger(platform, transaction, foreign, report)
    if too_late and not report.nominations:
        raise too_late[0]
    return marks


def _check_increment(reading: Reading, sent: NominatedDay, before: list[int]) -> None:
    """An increment on top of nothing is the total. Any other would replace what it is meant to be added to."""
    is_increment = reading.header is not None and reading.header.process == _INCREMENTAL
    if is_increment and any(old and new is not None for old, new in zip(before, sent.mw, strict=True)):
        message = f"In {sent.place}: increments (A02) are not added to what is nominated; send totals under A18 or A19."
        raise DocumentFault(Reason.PROCESS_TYPE, message, sent.series)


def _check_matching_period(transaction: Transaction, reading: Reading, step: _Step) -> None:
    if reading.matching_period is None:
        return
    (first, last), delivery = reading.matching_period, transaction.border.day(step.sent.day)
    for index, mw in enumerate(step.mw):
        start = delivery.start + index * delivery.period_length
        if mw != (step.old.mw[index] if step.old else 0) and not first <= start <= last - delivery.period_length:
            message = f"{delivery.name(index + 1)} of {step.sent.day} would change outside the matching period."
            raise DocumentFault(Reason.MATCHING_PERIOD, f"In {step.sent.place}: {message}", step.sent.series)


async def _take_as_stranger(platform: Platform, transaction: Transaction, steps: list[_Step], report: Report) -> None:
    """Only a nomination that is committed, and that its holder sees, may show that a right exists and whose it is."""
    if report.dry_run:
        reason = "you are no party to such a right yet, so a preview cannot check it"
        report.left_out += [LeftOut(f"{step.sent.place} on {step.sent.day}", reason) for step in steps]
        return
    try:
        await _take(platform, transaction, steps, report)
    except Refusal as refusal:
        if refusal.code != "not_found":
            raise
        places = " or ".join(list(dict.fromkeys(step.sent.place for step in steps))[:10])
        raise not_found(f"In {places}: You are no party to the right. {STRANGER_HINT}") from None


async def _take(platform: Platform, transaction: Transaction, steps: list[_Step], report: Report) -> list[Refusal]:
    """Gives the refusals of those that are left out because their gate has closed."""

    async def record(sent: NominatedDay, mw: list[int]) -> str:
        new, eic = NewNomination(sent.counterpart, mw, sent.direction), transaction.caller.name
        try:
            view = await record_nomination(platform, transaction, eic, sent.cai, sent.day, new, report.received_at)
        except Refusal as refusal:
            raise Refusal(refusal.code, f"In {sent.place}: {refusal.message}") from None
        return view.status

    # MW that move from one counterpart to another are freed first, or the sum would pass the right on the way.
    sharing = Counter((sent.cai, sent.day) for sent, _, _ in steps)
    for sent, old, mw in steps:
        if old is not None and not old.by_default and old.received_at > report.received_at:
            raise superseded(f"values for {sent.cai}")
        if old is not None and sharing[sent.cai, sent.day] > 1 and (lower := list(map(min, old.mw, mw))) != old.mw:
            await record(sent, lower)

    too_late = []
    for sent, old, mw in steps:
        try:
            status = await record(sent, mw)
        except Refusal as refusal:
            # A schedule message repeats the whole day, so it still has the long-term series after their cut-off.
            if refusal.code != "gate_closed" or old is None or (old.direction, old.mw) != (sent.direction, mw):
                raise
            too_late.append(refusal)
            report.left_out.append(LeftOut(f"{sent.place} on {sent.day}", "it is unchanged, and its gate has closed"))
            continue
        what = sent.cai, sent.day, sent.counterpart, sent.direction
        report.nominations.append(ChangedNomination(*what, old.mw if old else None, mw, status))
    return too_late


async def _standing(transaction: Transaction, cai: str, day: date, counterpart: str) -> Statement | None:
    """What the caller has sent so far, or what its default says."""
    eic, nomination = transaction.caller.name, await find_nomination(transaction, cai, day)
    if nomination is None or nomination.holder not in (eic, counterpart):
        return None
    is_holder = nomination.holder == eic
    pair = nomination.pairs.get(counterpart if is_holder else eic)
    return pair.sides.get("holder" if is_holder else "counterpart") if pair else None


def _mark(direction: str, mw: list[int]) -> str:
    return hashlib.sha256(f"{direction}{mw}".encode()).hexdigest()[:16]
