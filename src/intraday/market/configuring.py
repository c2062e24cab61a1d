"""Making a border from its table in the configuration file, and the built-in rules that it starts from."""

import re
import tomllib
from datetime import date
from functools import cache
from importlib import resources
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct, structs

from intraday.market.borders import AT_ONCE, UNDATED, Border, BorderSettings, Description, Edition
from intraday.market.days_off import check_holidays
from intraday.market.eic import check_eic
from intraday.market.instants import YEARS
from intraday.market.parsing import parse_values
from intraday.market.refusals import Refusal, invalid, quoted
from intraday.market.rules import check_rules
from intraday.market.values import Day, Input

# Five characters to a zone keep a CAI, which starts with the direction, within its 35.
_NAME = re.compile(r"([A-Z][A-Z0-9_]{0,4})-([A-Z][A-Z0-9_]{0,4})")
_IDENTITY = ("areas", "tsos", "domain")


class Dates(Input):
    """The settings of a border that name days."""

    changes: Annotated[
        list[dict[str, Any]], Meta(max_length=200, description="up to 200 tables, each under [[borders.changes]]")
    ] = []
    last_day: Day | None = None


class _Dated(Struct):
    first_day: Day = msgspec.field(name="from")


@cache
def _rule_sets() -> dict[str, dict[str, Any]]:
    """All that `rules` can name, from presets.toml, each laid over the one that it extends."""
    found = tomllib.loads(resources.files("intraday.market").joinpath("presets.toml").read_text("utf-8"))
    for name, own in found.items():
        found[name] = _overlaid(found[own["extends"]], own) if "extends" in own else own
    return found


def presets() -> dict[str, dict[str, Any]]:
    """The built-in borders' settings by name."""
    return {name: values for name, values in _rule_sets().items() if "extends" not in values}


def make_border(table: dict[str, Any]) -> Border:
    """A border as its configuration has it: a preset, the settings laid over that, and each change over the last."""
    dates = parse_values({key: table[key] for key in Dates.__struct_fields__ if key in table}, Dates)
    settings = {key: value for key, value in table.items() if key not in Dates.__struct_fields__}
    first = _make_settings(settings)
    description, editions = first.description(), [Edition(date.min, first.only_rules())]
    _check(description)
    for zone, tso in settings.get("tsos", {}).items():
        if "holidays" in tso:  # a preset's are not checked, which spares a start the library's import
            check_holidays(f"tsos.{zone}.holidays", first.tsos[zone].holidays_of(description.country_of(zone)))
    description.last_day = dates.last_day and _in_range("last_day", dates.last_day)
    description.written[UNDATED] = {key: value for key, value in settings.items() if key not in AT_ONCE}
    for day, change in _by_day(dates).items():
        settings, description.written[str(day)] = _overlaid(settings, change), change
        try:
            editions.append(Edition(day, _make_settings(settings).only_rules()))
        except Refusal as refusal:
            raise invalid(f"The change from {day}: {refusal.message}") from None
    return Border(**structs.asdict(description), editions=editions)


def _in_range(name: str, day: date) -> date:
    if day.year not in YEARS:
        raise invalid(f"`{name}`: {day} is out of range; use a day from {YEARS[0]} to {YEARS[-1]}.")
    return day


def _by_day(dates: Dates) -> dict[date, dict[str, Any]]:
    """Each change's settings by its first day, earliest first."""
    found: dict[date, dict[str, Any]] = {}
    for number, change in enumerate(dates.changes, 1):
        try:
            day = _in_range("from", parse_values(change, _Dated).first_day)
        except Refusal as refusal:
            raise invalid(f"Change {number}: {refusal.message}") from None
        if day in found:
            raise invalid(f"Two changes are from {day}; join them into one.")
        if undated := [key for key in change if key in (*AT_ONCE, *Dates.__struct_fields__)]:
            raise invalid(
                f"The change from {day} has `{undated[0]}`, which governs no delivery day. Put it under [[borders]], "
                "above the first [[borders.changes]]."
            )
        found[day] = {key: value for key, value in change.items() if key != "from"}
    return dict(sorted(found.items()))


def _make_settings(settings: dict[str, Any]) -> BorderSettings:
    name = settings.get("name")
    if not isinstance(name, str) or not (match := _NAME.fullmatch(name)) or match[1] == match[2]:
        raise invalid("`name` must be two zones such as BE-GB, each a capital and up to 4 more capitals, digits or _.")
    rules = settings.get("rules", name)
    if not isinstance(rules, str) or rules not in _rule_sets():
        raise invalid(f"`rules` must name the built-in rules to start from: {', '.join(_rule_sets())}.")

    zones = match.groups()
    identity = presets().get(name, {"tsos": {zone: {"name": zone} for zone in zones}})
    values = {key: value for key, value in _rule_sets()[rules].items() if key not in _IDENTITY}
    base, kept = values.pop("extends", None), values.pop("keeps", [])
    values |= {key: identity[key] for key in (*_IDENTITY, *kept) if key in identity}
    # Under rules that are no border's own, a built-in border keeps its offices.
    values = _overlaid(values, _offices_among(zones, name if base and name in presets() else base or rules))
    values = _overlaid(values, _nomination_times_within(settings.get("intraday_lead_minutes"), values))
    values = _overlaid(values, {key: value for key, value in settings.items() if key != "rules"})
    made = parse_values(values, BorderSettings)
    check_rules(made, list(zones))
    return made


def _offices_among(zones: tuple[str, ...], built_in: str) -> dict[str, Any]:
    """The offices on the same sides of a border's name as a built-in border has them."""
    sides, settlement = dict(zip(built_in.split("-"), zones, strict=True)), presets()[built_in]["settlement"]
    return {"settlement": {kind: {"office": sides[settlement[kind]["office"]]} for kind in ("daily", "long_term")}}


def _nomination_times_within(lead_minutes: object, preset: dict[str, Any]) -> dict[str, Any]:
    """A shorter lead time shortens the intraday nomination times with it, so that a last grant can be used."""
    usual = preset["intraday_lead_minutes"]
    if not isinstance(lead_minutes, int) or not 0 <= lead_minutes < usual:
        return {}
    times = {name: value for name, value in preset["nominations"].items() if name.endswith("_minutes")}
    return {"nominations": {name: minutes * lead_minutes // usual for name, minutes in times.items()}}


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict) and key != "holidays"
        merged[key] = _overlaid(base[key], value) if both_tables else value
    return merged


def _check(border: Description) -> None:
    for field, zones in (("areas", border.areas), ("tsos", border.tsos)):
        if set(zones) != set(border.zones):
            named = ", ".join(map(quoted, zones))
            raise invalid(f"`{field}` names {named}; it must name {' and '.join(border.zones)}.")
    for code in (
        *border.areas.values(),
        *(tso.eic for tso in border.tsos.values()),
        border.domain,
        *border.documents.aliases,
    ):
        if code is not None:
            check_eic(code)
    if len(set(border.areas.values())) != 2 or len({tso.name for tso in border.tsos.values()}) != 2:
        raise invalid("The two sides must have different `areas` and different names in `tsos`.")
    if border.documents.sender not in (None, *border.zones):
        raise invalid(f"`documents.sender` must be {' or '.join(border.zones)}.")
