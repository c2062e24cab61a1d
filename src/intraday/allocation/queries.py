"""Finding the decision on a request's id, in Redis or in the archive."""

from collections.abc import Collection
from datetime import date

from intraday.book.decisions import Decision, decode_decision, decode_decisions
from intraday.engine.codec import decision_parts
from intraday.store.journal import Journal


async def find_decision(journal: Journal, day: date, key: str) -> Decision | None:
    """The stored answer to a request, whose key is the participant's EIC followed by the request's id."""
    [stored], mark = await journal.decisions_on(day, [key])
    if stored is not None:
        return decode_decision(stored)
    return (await archived_decisions(journal, day, [key], mark)).get(key)


async def archived_decisions(journal: Journal, day: date, keys: Collection[str], until: int) -> dict[str, Decision]:
    """Those of these keys that the archive holds up to a seq. An unknown key costs a pass through the day."""
    wanted = set(keys)
    found: dict[str, Decision] = {}
    async for commit in journal.archive.commits(0, until, day):
        async for part in decision_parts(commit):
            found |= {each.key: each for each in decode_decisions(part) if each.day == day and each.key in wanted}
        if len(found) == len(wanted):
            break
    return found
