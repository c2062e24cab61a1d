"""Listing nominations, breaches and exclusions."""

from intraday.api.nominations import Breaches, BreachesQuery, Exclusions, Nominations, NominationsQuery
from intraday.api.paging import Page
from intraday.engine.callers import Caller
from intraday.engine.paging import page_of
from intraday.engine.platform import Platform
from intraday.market.instants import day_of
from intraday.nominations.breaches import BREACHES, EXCLUSIONS
from intraday.nominations.nomination import NOMINATIONS
from intraday.nominations.status import nomination_view


async def list_breaches(platform: Platform, reader: Caller, query: BreachesQuery) -> Breaches:
    """A year's hours of unused intraday rights."""
    table = BREACHES.of(str(query.year or day_of(platform.clock.now()).year))
    matching = {
        f"{name}/{eic}": record
        for name, mirror in platform.borders.items()
        for eic, record in (await mirror.read(table)).items()
        if reader.is_staff or eic == reader.name
    }
    return Breaches(*await page_of(matching, query))


async def list_exclusions(platform: Platform, reader: Caller, page: Page) -> Exclusions:
    """Exclusions that the platform has proposed."""
    matching = {
        f"{each.proposed_at}/{each.id}": each
        for each in await platform.read_all(EXCLUSIONS)
        if reader.is_staff or each.participant == reader.name
    }
    return Exclusions(*await page_of(matching, page))


async def list_nominations(platform: Platform, reader: Caller, query: NominationsQuery) -> Nominations:
    """A day's nominations to which the caller is a side, with their mismatches; for staff, all."""
    matching = {}
    for mirror in platform.mirrors_for(query.direction):
        keys = [query.cai] if query.cai else []
        for nomination in (await mirror.read(NOMINATIONS.of(query.day), *keys)).values():
            for counterpart in nomination.pairs if query.direction in (None, nomination.direction) else ():
                if reader.is_staff or reader.name in (nomination.holder, counterpart):
                    matching[f"{nomination.cai}/{counterpart}"] = nomination_view(nomination, counterpart)
    shown = {key: view for key, view in matching.items() if view.mismatched_periods or not query.mismatched}
    return Nominations(*await page_of(shown, query))
