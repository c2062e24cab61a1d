"""The platform's scheduled jobs."""

from typing import Annotated

import typer

from intraday.api.platform import JobLine, JobStatus
from intraday.cli.connection import Server
from intraday.cli.display import local_time, table
from intraday.cli.options import RUN_PANEL, flag
from intraday.cli.remote import remote

commands = typer.Typer()


@remote(commands, "jobs", RUN_PANEL)
def jobs(
    server: Server,
    border: Annotated[str | None, flag("border", "Only this border's.", "NAME")] = None,
    day: Annotated[str | None, flag("day", "Only those due on this day.", "DAY")] = None,
    status: Annotated[JobStatus | None, flag("status", "Only these.")] = None,
) -> None:
    """List today's past jobs and all that are on the agenda, with the error of any that fails."""
    found = server.items(
        JobLine, "jobs", border=server.direction_filter(border), day=server.day_filter(day), status=status
    )
    rows = ([local_time(job.due), job.border, job.status, job.title] for job in found)
    errors = (
        f"FAILING: {job.border} {job.id}, at attempt {job.failures}: {job.error}"
        for job in found
        if job.status == "failing"
    )
    server.show({"jobs": found}, [*table(("Due", "Border", "Status", "Job"), rows, "No jobs."), *errors])
