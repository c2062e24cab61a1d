"""A server's borders with the rules of every delivery day, so that a command never takes today's for another day's."""

from datetime import date
from typing import TYPE_CHECKING, Any

from msgspec import structs

from intraday.api import platform
from intraday.cli.answers import decode
from intraday.market.borders import Border, Edition
from intraday.market.instants import YEARS

if TYPE_CHECKING:
    from intraday.client.http import Http

_EARLIEST_DAY = date(YEARS[0], 1, 1)


async def read_borders(http: "Http") -> dict[str, Border]:
    """The borders, each under both of its directions."""
    answer = await http.call("GET", "/borders")
    # A change does not say what held before it. A server that knows no changes refuses `day`.
    if any(each.changes or each.last_day for each in decode(answer, platform.Borders).borders):
        answer = await http.call("GET", "/borders", day=_EARLIEST_DAY)
    return {way: border for border in map(_with_editions, answer["borders"]) for way in border.directions}


def _with_editions(settings: dict[str, Any]) -> Border:
    """A border from its first settings and their changes."""
    first = decode(settings, platform.Border)
    editions = [Edition(date.min, first.only_rules())]
    for change in first.changes:
        settings = _overlaid(settings, change)
        editions.append(Edition(decode(change["from"], date), decode(settings, platform.Border).only_rules()))
    description = structs.replace(first.description(), last_day=first.last_day)
    return Border(**structs.asdict(description), editions=editions)


def _overlaid(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {name: _overlaid(old.get(name), value) for name, value in new.items()}
