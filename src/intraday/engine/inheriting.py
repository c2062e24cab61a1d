"""The rules of formats 1 and 2, which knew one set at a time, and the editions that they become."""

import contextlib
from datetime import date
from itertools import pairwise

from msgspec import structs

from intraday.engine.codec import read_table
from intraday.engine.editions import BORDER
from intraday.engine.setup import CURRENT, UPGRADES
from intraday.engine.state import Entry, Event, State, Table
from intraday.engine.subject import Registry
from intraday.market.borders import Border, BorderSettings, Description, Edition
from intraday.store.archive import ArchiveUnavailable
from intraday.store.journal import Journal

RULES: Table[BorderSettings] = Table("rules", BorderSettings)
"""The last set that such a release recorded."""
PAST_RULES: Table[BorderSettings] = Table("past_rules", BorderSettings)
"""The earlier sets, by the last seq for which they were in force. Format 1 kept them only in its journal."""


class BorderConfigured(Event, tag="border_configured"):
    """A server of an earlier release started with these rules, which then applied to every day."""

    rules: BorderSettings
    is_first: bool = False
    """There are no earlier rules to look for. Format 1 did not say."""

    def evolve(self, state: State, entry: Entry) -> None:
        state[RULES][CURRENT] = self.rules
        state.border = _border_of([(date.min, self.rules)])
        if self.is_first:
            state[UPGRADES][PAST_RULES.name] = True


class RulesEnded(Event, tag="rules_ended"):
    """An earlier release ran the border by these rules up to a seq."""

    rules: BorderSettings
    last_seq: int

    def evolve(self, state: State, entry: Entry) -> None:
        state[PAST_RULES][str(self.last_seq)] = self.rules


def _border_of(sets: list[tuple[date, BorderSettings]]) -> Border:
    description = sets[-1][1].description()
    names = {tso.name: zone for _, each in sets for zone, tso in each.tsos.items()}
    description.former_names = {name: zone for name, zone in names.items() if description.zone_of(name) is None}
    editions = [Edition(first_day, each.only_rules(), inherited=True) for first_day, each in sets]
    return Border(**structs.asdict(description), editions=editions)


async def read_description(journal: Journal) -> Description | None:
    """What a journal of any format says that its border is; None if it has no border yet."""
    if border := (await read_table(journal, BORDER)).get(CURRENT):
        return border
    settings = (await read_table(journal, RULES)).get(CURRENT)
    return settings.description() if settings else None


async def read_inherited(registry: Registry, journal: Journal) -> Border | None:
    """The border that an earlier release has left. Each set of rules governs the days from that of its recording."""
    if (last := (await read_table(journal, RULES)).get(CURRENT)) is None:
        return None
    is_listed = PAST_RULES.name in await read_table(journal, UPGRADES)
    ended = await (_listed_sets if is_listed else _journalled_sets)(registry, journal)
    first_days = [date.min, *(day for day, _ in ended)]
    return _border_of(list(zip(first_days, [*(rules for _, rules in ended), last], strict=True)))


async def _listed_sets(registry: Registry, journal: Journal) -> list[tuple[date, BorderSettings]]:
    """Each earlier set with the day on which it was replaced."""
    found = []
    for seq, rules in sorted((int(seq), rules) for seq, rules in (await read_table(journal, PAST_RULES)).items()):
        with contextlib.suppress(ArchiveUnavailable):  # trading must not wait for a lost file
            if commit := await journal.commit_holding(seq + 1):
                found.append((registry.day_made(commit), rules))
    return found


async def _journalled_sets(registry: Registry, journal: Journal) -> list[tuple[date, BorderSettings]]:
    """The same for format 1."""
    recorded: list[tuple[date, BorderSettings]] = []
    async for commit in journal.commits(skip_damaged=True):
        if BorderConfigured.tag().encode() in commit.body:
            events = (entry.event for entry in registry.entries(commit))
            recorded += [(registry.day_made(commit), e.rules) for e in events if isinstance(e, BorderConfigured)]
    return [(day, rules) for (_, rules), (day, _) in pairwise(recorded)]
