"""`intraday check`: all that a start would do with a configuration, with nothing written."""

from datetime import date

from intraday.engine.drift import left_out_borders
from intraday.engine.losses import Witness
from intraday.engine.platform import Platform
from intraday.engine.setup import CURRENT, FORMAT_VERSION, SETUP
from intraday.engine.startup import check_market
from intraday.gates.clock import Clock
from intraday.market.changing import changes_after, first_recording
from intraday.market.instants import day_of
from intraday.market.refusals import invalid
from intraday.server.config import Config
from intraday.server.subjects import REGISTRY
from intraday.store.embedded import holds_data
from intraday.store.keys import MARKET
from intraday.store.location import Location
from intraday.store.permissions import check_permissions


async def check_config(config: Config, location: Location) -> list[str]:
    """A line for each change that a start would record, and for each recorded one that is still to come.

    It raises the refusal that `serve` would.
    """
    if not location.redis_url and not holds_data(location.directory):
        if location.directory.exists() and not location.directory.is_dir():
            raise invalid(f"{location} is not a directory; give --data-dir a directory, or a new name.")
        Witness(location.directory).refuse_new_market()
        new = (first_recording(border, day_of(Clock().now())) for border in config.borders)
        changes = [line for each in new for line in changes_after(each, date.min)]
        return [_no_market(location), *changes]

    async with location.visit() as store:
        if location.redis_url:
            await check_permissions(store, [MARKET, *(border.name for border in config.borders)])
        platform = Platform(REGISTRY, store, Clock(), config.borders, config.limits)
        found, left_out = await check_market(platform), await left_out_borders(platform)
    setup = platform.market.state[SETUP].get(CURRENT)
    lines = [] if setup else [_no_market(location)]
    if setup and setup.format_version < FORMAT_VERSION:
        lines.append(
            f"The store is raised from format {setup.format_version} to {FORMAT_VERSION}. Take a backup first."
        )
    for changed in found:
        if is_new := changed.border.name not in (setup.borders if setup else ()):
            lines.append(f"{changed.border.name} is new to this store, and is added for good.")
        news, coming = changed.news(), changes_after(changed.border, day_of(platform.clock.now()))
        own = news + [f"Recorded already: {text}" for text in coming if text not in news]
        lines += own if own or is_new else [f"{changed.border.name}: nothing changes."]
    return lines + [text for text in left_out.values() if text]


def _no_market(location: Location) -> str:
    return f"There is no market in {location} yet; a server would start a new one."
