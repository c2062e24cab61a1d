"""Putting jobs on the agenda, and saying what each kind of job does."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from intraday.gates.agenda import AGENDA, Job, JobScheduled, JobWithdrawn
from intraday.market.instants import Instant
from intraday.service.platform import Desk, Platform
from intraday.service.transaction import Transaction

_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 1, 300


@dataclass(frozen=True)
class Run:
    """One attempt at a job. What it records is committed together with the job's end, or not at all."""

    platform: Platform
    desk: Desk
    transaction: Transaction
    job: Job
    until: Instant
    """The time up to which jobs are being caught up."""


Work = Callable[[Run], Awaitable[None]]

WORK: dict[str, Work] = {}


def does(kind: str) -> Callable[[Work], Work]:
    """Declare what jobs of this kind do. Agendas store the kind, so it may never be renamed."""

    def register(work: Work) -> Work:
        WORK[kind] = work
        return work

    return register


def retry_seconds(earlier_failures: int) -> int:
    return min(_LONGEST_RETRY_SECONDS, _FIRST_RETRY_SECONDS << min(earlier_failures, 20))


async def schedule(transaction: Transaction, job: Job) -> None:
    if await transaction.get(AGENDA, job.id) != job:
        transaction.record(JobScheduled(job))


async def withdraw(transaction: Transaction, kind: str, subject: str) -> None:
    if job := await transaction.get(AGENDA, f"{kind}/{subject}"):
        transaction.record(JobWithdrawn(job))
