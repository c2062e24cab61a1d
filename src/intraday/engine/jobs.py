"""Putting jobs on the agenda, and what a job is given when it runs."""

from dataclasses import dataclass

from intraday.engine.agenda import AGENDA, Job, JobScheduled, JobWithdrawn
from intraday.engine.platform import Platform
from intraday.engine.subject import NotRegistered
from intraday.engine.transaction import Transaction
from intraday.market.instants import Instant

_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 1, 300


@dataclass(frozen=True)
class Run:
    """One attempt at a job. What it records is committed together with the job's end, or not at all."""

    platform: Platform

    transaction: Transaction
    job: Job
    until: Instant
    """The time up to which jobs are being caught up."""


def retry_seconds(earlier_failures: int) -> int:
    """How long to wait before the next attempt: a second at first, and twice as long each time."""
    return min(_LONGEST_RETRY_SECONDS, _FIRST_RETRY_SECONDS << min(earlier_failures, 20))


async def schedule(transaction: Transaction, job: Job) -> None:
    """Put a job on the agenda, in place of one with the same kind and subject."""
    if job.kind not in transaction.mirror.registry.jobs:
        raise NotRegistered(f"The kind {job.kind} is in no subject's `jobs`.")
    if await transaction.get(AGENDA, job.id) != job:
        transaction.record(JobScheduled(job))


async def withdraw(transaction: Transaction, kind: str, subject: str) -> None:
    """Take a job off the agenda, if it is there."""
    if job := await transaction.get(AGENDA, f"{kind}/{subject}"):
        transaction.record(JobWithdrawn(job))
