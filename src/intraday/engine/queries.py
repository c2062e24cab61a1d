"""Reading the platform itself: its borders, its jobs, and whether it is ready."""

from msgspec import structs

from intraday.api.platform import Border, Borders, BordersQuery, Health, JobLine, Jobs, JobsQuery, JobStatus
from intraday.engine.agenda import AGENDA, Job, JobRan
from intraday.engine.pacing import pace
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.market.borders import AT_ONCE
from intraday.market.instants import Stamp, day_of, parse_instant
from intraday.market.refusals import Refusal
from intraday.store.commits import DECISIONS

_JOB_RAN = JobRan.tag().encode()


async def list_jobs(platform: Platform, query: JobsQuery) -> Jobs:
    """Past, coming and failing jobs."""
    now = platform.clock.now()
    lines: dict[str, JobLine] = {}
    day = query.day or day_of(now)

    def add(border: str, job: Job, status: JobStatus, ran_at: Stamp | None, seq: int) -> None:
        if query.status in (None, status):
            line = JobLine(border, job.id, job.title, job.due, status, ran_at, job.failures, job.error)
            lines[f"{job.due}/{border}/{seq:015d}/{job.id}"] = line

    for mirror in platform.mirrors_for(query.border):
        if query.status in (None, "done"):
            async for commit in mirror.journal.commits(0, day, skip_damaged=day >= day_of(now)):
                await pace()
                if commit.kind == DECISIONS or _JOB_RAN not in commit.body:
                    continue
                async for entry in platform.registry.entries_paced(commit):
                    if isinstance(entry.event, JobRan) and entry.event.days() == [day]:
                        add(mirror.border.name, entry.event.job, "done", entry.at, entry.seq)
        for job in mirror.state[AGENDA].values():
            due = parse_instant(job.due)
            if query.day in (None, day_of(due)):
                status: JobStatus = "failing" if job.failures else "due" if due <= now else "coming"
                add(mirror.border.name, job, status, None, 10**15 - 1)
    return Jobs(*await page_of(lines, query))


def list_borders(platform: Platform, query: BordersQuery) -> Borders:
    """The borders served here, with their rules on one day and all their changes."""
    found = []
    for border in (mirror.border for mirror in platform.borders.values()):
        rules = border.on(border.day(query.day or day_of(platform.clock.now())).day)
        settings = structs.asdict(rules) | {name: getattr(border, name) for name in AT_ONCE}
        changes = [{"from": first_day, **differing} for first_day, differing in border.changes().items()]
        found.append(Border(**settings, changes=changes, last_day=border.last_day))
    return Borders(found)


def read_health() -> Health:
    """Whether the process is alive."""
    return Health("alive")


def read_readiness(platform: Platform) -> Health:
    """Whether requests can be decided."""
    if not platform.ready:
        causes = [platform.troubles[key].message for key in ("clock", "disk") if key in platform.troubles]
        usual = "The store cannot be reached or is full, the clock is in doubt, or the server is stopping."
        raise Refusal("unavailable", " ".join(causes) or usual)
    return Health("ready")
