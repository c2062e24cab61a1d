"""The alarms about running the platform: jobs, deliveries, imports and restores."""

from collections.abc import Iterable, Iterator

from intraday.alarms.alarm import alarm
from intraday.alarms.wording import cited, moment
from intraday.api.alarms import Alarm
from intraday.api.documents import Delivery
from intraday.api.imports import RefusedImport
from intraday.api.letters import Letter
from intraday.engine.agenda import Job
from intraday.market.instants import Stamp


def job_alarms(border: str, jobs: Iterable[Job]) -> Iterator[Alarm]:
    """The jobs that are being tried again."""
    for job in jobs:
        if job.failures:
            message = f"The job '{job.title}', due at {moment(job.due)}, is failing: {cited(job.error or '')}."
            yield alarm("job_failing", border, (job.id, job.due), job.due, message)


def delivery_alarms(deliveries: Iterable[Delivery]) -> Iterator[Alarm]:
    """One alarm for each destination that documents do not reach, however many wait for it."""
    failing: dict[str, list[Delivery]] = {}
    for each in sorted((each for each in deliveries if each.status == "failing"), key=lambda each: each.place):
        failing.setdefault(each.address or "the outbox", []).append(each)
    for place, (first, *others) in failing.items():
        message = f"{first.title} has not reached {place}: {cited(first.error or '')}."
        message += f" Other documents that have not: {len(others)}." if others else ""
        refused = [each.id for each in (first, *others) if each.refused]
        message += " What was refused is not tried again: send it anew, or give it up." if refused else ""
        yield alarm("delivery_failing", first.border, (first.id, refused[-1:]), first.queued_at, message)


def letter_alarms(border: str | None, letters: Iterable[Letter]) -> Iterator[Alarm]:
    """One alarm for all of a journal's letters that are being tried again."""
    if failing := [each for each in letters if each.status == "failing"]:
        first = min(failing, key=lambda each: each.place)
        message = f"{first.title} has not reached {first.address}: {cited(first.error or '')}."
        message += f" Other e-mails that are being tried again: {len(failing) - 1}." if len(failing) > 1 else ""
        yield alarm("delivery_failing", border, first.id, first.queued_at, message)


def refusal_alarm(border: str | None, letter: Letter, error: str, now: Stamp) -> Alarm:
    """The news that a letter was refused for good. An address's refused alarms are one a day, or each would breed."""
    cause = (letter.address, now[:10]) if letter.kind == "alarm" else (letter.id, "refused")
    message = f"{letter.title} was refused for {letter.address}, and is not tried again: {cited(error)}."
    return alarm("delivery_failing", border, cause, now, message)


def import_alarm(refused: RefusedImport) -> Alarm:
    """The news that an operator's file was not taken."""
    message = f"A file of {refused.kind} values from {refused.source} was refused: {cited(refused.message)}."
    return alarm("import_refused", refused.border, refused.id, refused.at, message)


def restore_alarm(number: str, at: Stamp, reached: Stamp) -> Alarm:
    """The news that the market has gone back to a backup."""
    message = f"The market was restored from a backup that reaches to {moment(reached)}. "
    return alarm("restored", None, (number, at), at, message + "Whatever was granted or entered after that is lost.")
