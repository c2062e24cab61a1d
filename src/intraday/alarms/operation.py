"""The alarms about running the platform: jobs, deliveries and imports."""

from collections.abc import Iterable, Iterator

from intraday.alarms.alarm import alarm
from intraday.alarms.wording import cited, moment
from intraday.api.alarms import Alarm
from intraday.api.documents import Delivery
from intraday.api.imports import RefusedImport
from intraday.engine.agenda import Job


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
        message = f"{first.document} version {first.version} has not reached {place}: {cited(first.error or '')}."
        message += f" Other documents that have not: {len(others)}." if others else ""
        yield alarm("delivery_failing", first.border, first.id, first.queued_at, message)


def import_alarm(refused: RefusedImport) -> Alarm:
    """The news that an operator's file was not taken."""
    message = f"A file of {refused.kind} values from {refused.source} was refused: {cited(refused.message)}."
    return alarm("import_refused", refused.border, refused.id, refused.at, message)
