"""Borders and their rules. Whatever differs between borders is a field here, never a branch on a name."""

import re
import tomllib
from datetime import date
from functools import cache
from importlib import resources
from typing import Annotated, Any, Literal

from msgspec import Meta

from intraday.market.days import DeliveryDay, delivery_day
from intraday.market.eic import check_eic
from intraday.market.parsing import parse_values
from intraday.market.refusals import invalid, quoted
from intraday.market.values import TIMEFRAMES, Input, Name, Timeframe

ClockTime = Annotated[
    str, Meta(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", max_length=5, description='a local time such as "18:00"')
]

# Five characters to a zone keep a CAI, which starts with the direction, within its 35.
_NAME = re.compile(r"([A-Z][A-Z0-9_]{0,4})-([A-Z][A-Z0-9_]{0,4})")
_IDENTITY = ("areas", "tsos", "domain")


class Tso(Input):
    name: Name
    eic: str | None = None


class Border(Input, kw_only=True):
    name: str
    areas: Annotated[dict[str, str], Meta(description="a table of the two zones and their area EICs")]
    tsos: dict[str, Tso]
    domain: str | None = None
    resolution_minutes: Literal[15, 30, 60]
    intraday_opens: ClockTime
    intraday_lead_minutes: Annotated[int, Meta(ge=0, le=1440, description="whole minutes from 0 to 1440")]
    intraday_netting: bool
    curtailment_order: list[list[Timeframe]]

    @property
    def zones(self) -> list[str]:
        return self.name.split("-")

    @property
    def directions(self) -> tuple[str, str]:
        return self.name, opposite(self.name)

    def day(self, day: date) -> DeliveryDay:
        return delivery_day(day, self.resolution_minutes)

    def zone_of(self, tso: str) -> str | None:
        return next((zone for zone, known in self.tsos.items() if known.name == tso), None)


def opposite(direction: str) -> str:
    source, _, sink = direction.partition("-")
    return f"{sink}-{source}"


@cache
def presets() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.files("intraday.market").joinpath("presets.toml").read_text("utf-8"))


def make_border(settings: dict[str, Any]) -> Border:
    """A border from its configuration: a preset's rules with the given settings laid over them."""
    name = settings.get("name")
    if not isinstance(name, str) or not (match := _NAME.fullmatch(name)) or match[1] == match[2]:
        raise invalid("`name` must be two zones of up to 5 capitals, digits or _, such as BE-GB.")
    rules = settings.get("rules", name)
    if not isinstance(rules, str) or rules not in presets():
        raise invalid(f"`rules` must name the built-in border to start from: {', '.join(presets())}.")

    zones = match.groups()
    identity = presets().get(name, {"tsos": {zone: {"name": zone} for zone in zones}})
    values = {key: value for key, value in presets()[rules].items() if key not in _IDENTITY}
    values |= {key: identity[key] for key in _IDENTITY if key in identity}
    values = _overlaid(values, {key: value for key, value in settings.items() if key != "rules"})
    border = parse_values(values, Border)
    _check(border)
    return border


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _overlaid(base[key], value) if both_tables else value
    return merged


def _check(border: Border) -> None:
    for field, zones in (("areas", border.areas), ("tsos", border.tsos)):
        if set(zones) != set(border.zones):
            named = ", ".join(map(quoted, zones))
            raise invalid(f"`{field}` names {named}; it must name {' and '.join(border.zones)}.")
    for code in (*border.areas.values(), *(tso.eic for tso in border.tsos.values()), border.domain):
        if code is not None:
            check_eic(code)
    if len(set(border.areas.values())) != 2 or len({tso.name for tso in border.tsos.values()}) != 2:
        raise invalid("The two sides must have different `areas` and different names in `tsos`.")
    if sorted(timeframe for group in border.curtailment_order for timeframe in group) != sorted(TIMEFRAMES):
        raise invalid(f"`curtailment_order` must name each of {', '.join(TIMEFRAMES)} once.")
